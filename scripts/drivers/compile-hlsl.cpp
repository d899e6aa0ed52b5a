// Compiles HLSL compute shaders with Microsoft's FXC or DXC, from DLLs beside this program.
// Usage: compile-hlsl fxc|dxc FILE ENTRY [FILE ENTRY]...
#include <d3dcompiler.h>
#include <windows.h>

#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>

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
    auto create = load<HRESULT (*)(REFCLSID, REFIID, void **)>("dxcompiler.dll", "DxcCreateInstance");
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

int main(int count, char **arguments) {
    if (count < 4) return 2;
    auto compile = std::string(arguments[1]) == "dxc" ? dxc : fxc;
    int failed = 0;
    DWORD slowest_ms = 0;
    for (int i = 2; i + 1 < count; i += 2) {
        std::ifstream file(arguments[i]);
        std::string source(std::istreambuf_iterator<char>(file), {});
        ID3DBlob *errors = nullptr;
        DWORD start = GetTickCount();
        if (FAILED(compile(source, arguments[i + 1], &errors))) {
            failed++;
            std::fprintf(stderr, "%s: %.*s\n", arguments[i], errors ? int(errors->GetBufferSize()) : 0,
                         errors ? static_cast<const char *>(errors->GetBufferPointer()) : "");
        }
        slowest_ms = std::max(slowest_ms, GetTickCount() - start);
    }
    int all = (count - 2) / 2;
    std::printf("%s compiled %d of %d variants; the slowest took %lu ms\n", arguments[1], all - failed, all, slowest_ms);
    return failed > 0;
}
