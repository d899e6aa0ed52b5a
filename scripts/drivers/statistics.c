// Compiles one of polymul's kernels with the Vulkan driver, and prints the driver's statistics, one
// "name<TAB>value" a line. Each driver has names of its own.
// Usage: statistics FILE.spv ENTRY
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

enum { BINDINGS = 5, MAX_STATISTICS = 64 };

static void require(int holds, const char *step) {
    if (holds) return;
    fprintf(stderr, "statistics: cannot %s\n", step);
    exit(1);
}

static VkDevice open_device(void) {
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
    VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VkInstance instance;
    require(vkCreateInstance(&instance_info, NULL, &instance) == VK_SUCCESS, "start Vulkan");
    uint32_t count = 1;
    VkPhysicalDevice adapter;
    require(vkEnumeratePhysicalDevices(instance, &count, &adapter) >= VK_SUCCESS && count == 1, "find an adapter");

    // Robust access changes the code, and wgpu asks for it even for a trusted module.
    VkPhysicalDeviceFeatures features = {.robustBufferAccess = VK_TRUE, .shaderInt64 = VK_TRUE};
    VkPhysicalDeviceRobustness2FeaturesEXT robustness = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT,
        .robustBufferAccess2 = VK_TRUE,
    };
    VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR statistics = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR,
        .pNext = &robustness,
        .pipelineExecutableInfo = VK_TRUE,
    };
    const char *extensions[] = {
        VK_EXT_ROBUSTNESS_2_EXTENSION_NAME,
        VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME,
    };
    float priority = 1;
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueCount = 1,
        .pQueuePriorities = &priority,
    };
    VkDeviceCreateInfo device_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = &statistics,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 2,
        .ppEnabledExtensionNames = extensions,
        .pEnabledFeatures = &features,
    };
    VkDevice device;
    require(vkCreateDevice(adapter, &device_info, NULL, &device) == VK_SUCCESS, "open the device");
    return device;
}

static VkShaderModule load_module(VkDevice device, const char *path) {
    FILE *file = fopen(path, "rb");
    require(file != NULL && fseek(file, 0, SEEK_END) == 0, "open the file");
    size_t size = ftell(file);
    uint32_t *code = malloc(size);
    rewind(file);
    require(code != NULL && fread(code, 1, size, file) == size, "read the file");

    VkShaderModuleCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code};
    VkShaderModule module;
    require(vkCreateShaderModule(device, &info, NULL, &module) == VK_SUCCESS, "load the module");
    return module;
}

// That of shaders/lib/bindings.wgsl: a uniform, and then storage buffers.
static VkPipelineLayout make_layout(VkDevice device) {
    VkDescriptorSetLayoutBinding bindings[BINDINGS];
    for (uint32_t index = 0; index < BINDINGS; index++) {
        bindings[index] = (VkDescriptorSetLayoutBinding){
            .binding = index,
            .descriptorType = index == 0 ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
            .descriptorCount = 1,
            .stageFlags = VK_SHADER_STAGE_COMPUTE_BIT,
        };
    }
    VkDescriptorSetLayoutCreateInfo set_info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
        .bindingCount = BINDINGS,
        .pBindings = bindings,
    };
    VkDescriptorSetLayout set;
    require(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set) == VK_SUCCESS, "lay out the bindings");
    VkPipelineLayoutCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
    VkPipelineLayout layout;
    require(vkCreatePipelineLayout(device, &info, NULL, &layout) == VK_SUCCESS, "lay out the pipeline");
    return layout;
}

int main(int count, char **arguments) {
    require(count == 3, "run without a file and an entry point");
    VkDevice device = open_device();
    VkComputePipelineCreateInfo pipeline_info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
        .stage.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
        .stage.stage = VK_SHADER_STAGE_COMPUTE_BIT,
        .stage.module = load_module(device, arguments[1]),
        .stage.pName = arguments[2],
        .layout = make_layout(device),
    };
    VkPipelineExecutableInfoKHR executable = {.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR};
    require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &pipeline_info, NULL, &executable.pipeline) == VK_SUCCESS, "compile");

    VkPipelineExecutableStatisticKHR statistics[MAX_STATISTICS] = {0};
    uint32_t found = MAX_STATISTICS;
    for (uint32_t index = 0; index < found; index++) {
        statistics[index].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR;
    }
    PFN_vkGetPipelineExecutableStatisticsKHR get_statistics =
        (PFN_vkGetPipelineExecutableStatisticsKHR)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR");
    require(get_statistics(device, &executable, &found, statistics) == VK_SUCCESS, "read the statistics");
    for (uint32_t index = 0; index < found; index++) {
        printf("%s\t%" PRIu64 "\n", statistics[index].name, statistics[index].value.u64);
    }
    return 0;
}
