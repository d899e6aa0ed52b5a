// Compiles HLSL compute shaders with Microsoft's FXC or DXC, from DLLs beside this program.
// Usage: compile-hlsl fxc|dxc FILE ENTRY [FILE ENTRY]...
#include <d3dcompiler.h>
#include <windows.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

// MinGW has no DXC header, so these declare the leading methods of the two interfaces used.
struct DxcBuffer {
    const void *data;
    SIZE_T size;
    UINT code_page;
};
struct DxcResult : IUnknown {
    virtual HRESULT GetStatus(HRESULT *status) = 0;
    virtual HRESULT GetResult(ID3DBlob **code) = 0;
    virtual HRESULT GetErrorBuffer(ID3DBlob **errors) = 0;
};
struct DxcCompiler : IUnknown {
    virtual HRESULT Compile(const DxcBuffer *, const wchar_t **, UINT32, void *, REFIID, void **) = 0;
};
const GUID DXC_CLASS = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
const GUID DXC_COMPILER = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
const GUID DXC_RESULT = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};

template <typename Function> Function load(const char *library, const char *name) {
    FARPROC function = GetProcAddress(LoadLibraryA(library), name);
    if (!function) {
        std::fprintf(stderr, "cannot load %s from %s\n", name, library);
        std::exit(2);
    }
    return reinterpret_cast<Function>(function);
}

// The profiles and flags are those that wgpu passes.
HRESULT fxc(const std::string &source, const std::string &entry, ID3DBlob **errors) {
    ID3DBlob *code = nullptr;
    return load<pD3DCompile>("d3dcompiler_47.dll", "D3DCompile")(
        source.data(), source.size(), "shader", nullptr, nullptr, entry.c_str(), "cs_5_1",
        D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, errors);
}

HRESULT dxc(const std::string &source, const std::string &entry, ID3DBlob **errors) {
    auto create = load<HRESULT (*)(REFCLSID, REFIID, void **)>("dxc.dll", "DxcCreateInstance");
    std::wstring wide_entry(entry.begin(), entry.end());
    const wchar_t *arguments[] = {L"-E", wide_entry.c_str(), L"-T", L"cs_6_0", L"-HV", L"2018", L"-Ges"};
    DxcBuffer buffer = {source.data(), source.size(), CP_UTF8};
    DxcCompiler *compiler = nullptr;
    DxcResult *result = nullptr;
    HRESULT status = create(DXC_CLASS, DXC_COMPILER, reinterpret_cast<void **>(&compiler));
    if (FAILED(status)) return status;
    status = compiler->Compile(&buffer, arguments, std::size(arguments), nullptr, DXC_RESULT,
                               reinterpret_cast<void **>(&result));
    if (FAILED(status)) return status;
    result->GetErrorBuffer(errors);
    result->GetStatus(&status);
    return status;
}

struct Work {
    decltype(&fxc) compile;
    // A file and an entry point for each variant.
    char **arguments;
    LONG count, taken = 0, failed = 0;
    std::vector<DWORD> milliseconds;
};

DWORD WINAPI compile_some(void *shared) {
    Work &work = *static_cast<Work *>(shared);
    for (LONG i; (i = InterlockedIncrement(&work.taken) - 1) < work.count;) {
        std::ifstream file(work.arguments[2 * i]);
        std::string source(std::istreambuf_iterator<char>(file), {});
        ID3DBlob *errors = nullptr;
        DWORD start = GetTickCount();
        if (FAILED(work.compile(source, work.arguments[2 * i + 1], &errors))) {
            InterlockedIncrement(&work.failed);
            std::fprintf(stderr, "%s: %.*s\n", work.arguments[2 * i], errors ? int(errors->GetBufferSize()) : 0,
                         errors ? static_cast<const char *>(errors->GetBufferPointer()) : "");
        }
        work.milliseconds[i] = GetTickCount() - start;
    }
    return 0;
}

int main(int count, char **arguments) {
    if (count < 4) return 2;
    Work work = {std::string(arguments[1]) == "dxc" ? dxc : fxc, arguments + 2, (count - 2) / 2};
    work.milliseconds.resize(work.count);

    SYSTEM_INFO system;
    GetSystemInfo(&system);
    std::vector<HANDLE> threads(system.dwNumberOfProcessors);
    for (HANDLE &thread : threads) thread = CreateThread(nullptr, 1 << 23, compile_some, &work, 0, nullptr);
    for (HANDLE thread : threads) WaitForSingleObject(thread, INFINITE);

    auto slowest = std::max_element(work.milliseconds.begin(), work.milliseconds.end());
    std::printf("%s compiled %ld of %ld variants; the slowest, %s, took %lu ms\n", arguments[1],
                work.count - work.failed, work.count, work.arguments[2 * (slowest - work.milliseconds.begin())], *slowest);
    return work.failed > 0;
}
