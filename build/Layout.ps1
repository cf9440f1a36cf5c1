# How the module is laid out, for the Build, Package and Install tasks.

$Compiled = 'artifacts/bin/PSTransfer/release'
$Manifest = Import-PowerShellDataFile -LiteralPath $PSScriptRoot/../PSTransfer.psd1

# What the module takes along from Debian's base-files and publicsuffix, where the system has it.
$SystemFiles = [ordered]@{
    '/usr/share/publicsuffix/public_suffix_list.dat' = 'bin/private'
    '/usr/share/common-licenses/Apache-2.0'          = 'licenses'
    '/usr/share/common-licenses/GPL-3'               = 'licenses'
    '/usr/share/common-licenses/LGPL-3'              = 'licenses'
    '/usr/share/common-licenses/MPL-2.0'             = 'licenses'
}

function Copy-Into([string] $Folder, [string[]] $File) {
    $null = [IO.Directory]::CreateDirectory($Folder)
    $File | ForEach-Object { Copy-Item -LiteralPath $_ -Destination $Folder }
}

# Lays the whole module out afresh from what has been compiled, and gives its folder. It runs on every system.
function New-ModuleLayout {
    Invoke-Task Help
    $module = Join-Path $PWD artifacts/layout/PSTransfer
    if (Test-Path -LiteralPath $module) {
        Remove-Item -LiteralPath $module -Recurse -Force
    }

    # PowerShell brings its own cryptography assemblies.
    $assemblies = Get-ChildItem -LiteralPath $Compiled -Filter *.dll | Where-Object Name -NotMatch '^(System|Microsoft\.Bcl)\.'
    $public, $private = $assemblies.Where({ $_.BaseName -in 'PSTransfer', 'PSTransfer.Model' }, 'Split')
    Copy-Into $module PSTransfer.psd1, LICENSE, THIRD-PARTY-NOTICES.md
    Copy-Item -LiteralPath examples -Destination $module -Recurse
    Copy-Into $module/bin ($public + (Get-ChildItem -LiteralPath src/PSTransfer -Filter *.ps*1*)).FullName
    Copy-Into $module/bin/private $private.FullName
    $SystemFiles.Keys | Where-Object { Test-Path -LiteralPath $_ } | ForEach-Object { Copy-Into "$module/$($SystemFiles[$_])" $_ }

    # Get-Help looks for the help of a function beside its script, and for the rest beside the manifest.
    Copy-Into $module/en-US (Get-ChildItem -LiteralPath en-US).FullName
    Copy-Into $module/bin/en-US (Get-ChildItem -LiteralPath en-US -Filter *.xml).FullName

    # Views are kept a file a type, and joined because each file costs time at import.
    $views = Get-ChildItem -LiteralPath src/PSTransfer/Views -Filter *.ps1xml |
        ForEach-Object { ([xml] (Get-Content -LiteralPath $_.FullName -Raw)).Configuration.ViewDefinitions.InnerXml }
    Set-Content -LiteralPath $module/bin/PSTransfer.Format.ps1xml "<Configuration><ViewDefinitions>$views</ViewDefinitions></Configuration>"
    $module
}

# The ahead-of-time compiler for this system and this PowerShell's runtime, if there is one.
function Get-Precompiler {
    $package = "microsoft.netcore.app.crossgen2.$([Runtime.InteropServices.RuntimeInformation]::RuntimeIdentifier)"
    $version = [Environment]::Version
    $cache = @(dotnet nuget locals global-packages --list --force-english-output) -match '^global-packages: ' -replace '^\S+ '
    $compiler = Join-Path "$cache" $package $version tools ($IsWindows ? 'crossgen2.exe' : 'crossgen2')
    if (-not (Test-Path -LiteralPath $compiler)) {
        $null = dotnet restore build/Precompiler.csproj "-property:Package=$package" "-property:PackageVersion=$version"
    }

    Get-Item -LiteralPath $compiler -ErrorAction Ignore
}

# Compiles a layout's own assemblies and BouncyCastle ahead of time, which shortens a first call and a first scan.
# Another runtime version passes over the native code, but another system cannot load them.
function Optimize-ModuleLayout([string] $Module) {
    $compiler = Get-Precompiler
    if (-not $compiler) {
        Write-Host 'There is no ahead-of-time compiler for this runtime, so a first call will take a little longer.'
        return
    }

    if (-not $IsWindows -and -not $compiler.UnixFileMode.HasFlag([IO.UnixFileMode]::UserExecute)) {
        $compiler.UnixFileMode = $compiler.UnixFileMode -bor [IO.UnixFileMode]::UserExecute
    }

    $images = [IO.Directory]::CreateDirectory("$PWD/artifacts/precompiled/$($compiler.Directory.Parent.Parent.Name)-$([Environment]::Version)")
    $runtime = [Runtime.InteropServices.RuntimeEnvironment]::GetRuntimeDirectory()
    $references = @(Join-Path $runtime, "$PWD/$Compiled" *.dll) + [psobject].Assembly.Location
    foreach ($assembly in Get-ChildItem -LiteralPath $Module -Recurse -Filter *.dll | Where-Object Name -Match '^(PSTransfer|BouncyCastle)') {
        # A package's files keep their dates, so only the version shows that a library has changed.
        $image = Join-Path $images "$($assembly.VersionInfo.FileVersion)-$($assembly.Name)"
        $arguments = Join-Path $images arguments.rsp
        if (-not (Test-Path -LiteralPath $image -NewerThan $assembly.LastWriteTime)) {
            # In a file, so that no shell expands the stars.
            $references.ForEach({ '--reference', $_ }) + '--optimize', '--out', "$image.new", $assembly.FullName |
                ForEach-Object { "`"$_`"" } | Set-Content -LiteralPath $arguments
            $null = & $compiler.FullName "@$arguments"
            if ($LASTEXITCODE) {
                throw "Compiling $($assembly.Name) ahead of time failed with exit code $LASTEXITCODE."
            }

            [IO.File]::Move("$image.new", $image, $true)
        }

        [IO.File]::Copy($image, $assembly.FullName, $true)
    }
}

function Get-FileBelow([string] $Folder) {
    if ([IO.Directory]::Exists($Folder)) {
        [IO.Directory]::GetFiles($Folder, '*', 'AllDirectories').ForEach({ [IO.Path]::GetRelativePath($Folder, $_) })
    }
}

# Makes a folder a copy of another, though a running PowerShell may have its assemblies loaded. Writing over such a file
# crashes that process on Linux and macOS. Windows lets nobody delete it or rename its folder, but does let it be moved.
function Update-Folder([string] $Folder, [string] $Source, [string] $Scratch) {
    $work = Join-Path $Scratch (New-Guid)
    $moved = [Collections.Generic.Stack[string[]]]::new()
    function Move-File([string] $From, [string] $To) {
        $null = [IO.Directory]::CreateDirectory([IO.Path]::GetDirectoryName($To))
        [IO.File]::Move($From, $To)
        $moved.Push(@($To, $From))
    }

    try {
        $files = Get-FileBelow $Source
        $files | ForEach-Object { Copy-Into (Split-Path "$work/new/$_") "$Source/$_" }
        Get-FileBelow $Folder | ForEach-Object { Move-File "$Folder/$_" "$work/old/$_" }
        $files | ForEach-Object { Move-File "$work/new/$_" "$Folder/$_" }
        $moved.Clear()
    }
    finally {
        $moved | ForEach-Object { [IO.File]::Move($_[0], $_[1]) }

        # What is still loaded on Windows stays until a later run.
        Remove-Item -LiteralPath $Scratch -Recurse -Force -ErrorAction Ignore
    }
}
