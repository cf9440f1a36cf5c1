# Compiles the module's own assemblies in bin ahead of time, for this system and this PowerShell's runtime, which shortens a first call.
# Another runtime version passes over the native code. Another system cannot load them, and needs the plain ones in artifacts.

$package = "microsoft.netcore.app.crossgen2.$([Runtime.InteropServices.RuntimeInformation]::RuntimeIdentifier)"
$version = [Environment]::Version
$compiler = Join-Path $PWD "artifacts/tools/$package/$version/tools/crossgen2$(if ($IsWindows) { '.exe' })"
if (-not (Test-Path artifacts/tools)) {
    $null = New-Item artifacts/tools -ItemType Directory
    $null = dotnet restore build/Precompiler.csproj --packages artifacts/tools "-property:Package=$package" "-property:PackageVersion=$version"
}

if (-not (Test-Path -LiteralPath $compiler)) {
    Write-Host 'There is no ahead-of-time compiler for this runtime, so a first call will take a little longer.'
    return
}

if (-not $IsWindows) {
    chmod +x $compiler
}

$runtime = [Runtime.InteropServices.RuntimeEnvironment]::GetRuntimeDirectory()
$references = Join-Path $runtime, "$PWD/artifacts/bin/PSTransfer/release" *.dll
$null = New-Item artifacts/precompiled -ItemType Directory -Force
foreach ($assembly in Get-ChildItem bin -Recurse -Filter PSTransfer*.dll) {
    $image = Join-Path $PWD "artifacts/precompiled/$version-$($assembly.Name)"
    if (-not (Test-Path -LiteralPath $image -NewerThan $assembly.LastWriteTime)) {
        # In a file, so that no shell expands the stars.
        @($references + [psobject].Assembly.Location).ForEach({ '--reference', $_ }) + '--optimize', '--out', $image, $assembly.FullName |
            ForEach-Object { "`"$_`"" } | Set-Content artifacts/tools/arguments.rsp
        $null = & $compiler '@artifacts/tools/arguments.rsp'
        if ($LASTEXITCODE) {
            throw "Compiling $($assembly.Name) ahead of time failed with exit code $LASTEXITCODE."
        }
    }

    Copy-Item -LiteralPath $image -Destination $assembly.FullName
}
