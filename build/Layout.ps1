# How the module is laid out, for the Build, Package and Install tasks.

$Compiled = 'artifacts/bin/PSTransfer/release'
$Manifest = Import-PowerShellDataFile -LiteralPath $PSScriptRoot/../PSTransfer.psd1
$ThisSystem = [Runtime.InteropServices.RuntimeInformation]::RuntimeIdentifier

# PowerShell itself loads the cmdlets' assembly, before we could pick an image of it.
$Precompiled = 'PSTransfer.Model', 'PSTransfer.Engine', 'PSTransfer.CurlSyntax'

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
    Copy-Into $module PSTransfer.psd1, CHANGELOG.md, LICENSE, THIRD-PARTY-NOTICES.md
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

# The folder of a package at the version of this PowerShell's runtime, if there is such a package.
function Get-RuntimePackage([string] $Name) {
    $version = [Environment]::Version
    $cache = @(dotnet nuget locals global-packages --list --force-english-output) -match '^global-packages: ' -replace '^\S+ '
    $folder = Join-Path "$cache" $Name $version
    if (-not (Test-Path -LiteralPath $folder/.nupkg.metadata)) {
        $null = dotnet restore build/Precompiler.csproj "-property:Package=$Name" "-property:PackageVersion=$version"
    }

    Get-Item -LiteralPath $folder -ErrorAction Ignore
}

# The runtime's own assemblies for a system, to compile against.
function Get-RuntimeFolder([string] $System) {
    if ($System -eq $ThisSystem) {
        [Runtime.InteropServices.RuntimeEnvironment]::GetRuntimeDirectory()
    }
    elseif ($package = Get-RuntimePackage "microsoft.netcore.app.runtime.$System") {
        (Get-ChildItem -LiteralPath $package -Recurse -Filter *.dll | Where-Object Name -In System.Private.CoreLib.dll, System.Runtime.dll).DirectoryName
    }
}

# Compiles assemblies ahead of time for some systems and this PowerShell's runtime, which shortens a process's first call.
# The images go beside the private assemblies, under the names that ModuleAssemblies.cs looks for.
function Add-NativeImage([string] $Module, [string[]] $System, [string[]] $Assembly) {
    $package = Get-RuntimePackage "microsoft.netcore.app.crossgen2.$ThisSystem"
    $compiler = $package ? (Get-Item -LiteralPath (Join-Path $package tools ($IsWindows ? 'crossgen2.exe' : 'crossgen2')) -ErrorAction Ignore) : $null
    if ($compiler -and -not $IsWindows -and -not $compiler.UnixFileMode.HasFlag([IO.UnixFileMode]::UserExecute)) {
        $compiler.UnixFileMode = $compiler.UnixFileMode -bor [IO.UnixFileMode]::UserExecute
    }

    foreach ($target in $System) {
        if (-not ($runtime = $compiler ? (Get-RuntimeFolder $target) : $null)) {
            Write-Host "There is no ahead-of-time compiler for $target and this runtime, so a first call will take a little longer there."
            continue
        }

        $os, $processor = $target -replace '^win', 'windows' -replace '-musl' -split '-'
        $options = @(Join-Path (@($runtime) + "$PWD/$Compiled") *.dll).ForEach({ '--reference', $_ }) + '--targetos', $os, '--targetarch', $processor
        foreach ($name in $Assembly) {
            $image = Get-NativeImage (Get-Item -LiteralPath $Compiled/$name.dll) $compiler $options "$PWD/artifacts/precompiled/$target-$([Environment]::Version)"
            [IO.File]::Copy($image, "$Module/bin/private/$name.$target-net$([Environment]::Version.Major).dll")
        }
    }
}

# Compiles one assembly, unless the folder has its image already.
function Get-NativeImage([IO.FileInfo] $Assembly, [IO.FileInfo] $Compiler, [string[]] $Option, [string] $Folder) {
    # A package's files keep their dates, so only the version shows that a library has changed.
    $image = Join-Path ([IO.Directory]::CreateDirectory($Folder)) "$($Assembly.VersionInfo.FileVersion)-$($Assembly.Name)"
    if (-not (Test-Path -LiteralPath $image -NewerThan $Assembly.LastWriteTime)) {
        # In a file, so that no shell expands the stars.
        $arguments = Join-Path $Folder arguments.rsp
        $Option + '--optimize', '--out', "$image.new", $Assembly.FullName | ForEach-Object { "`"$_`"" } | Set-Content -LiteralPath $arguments
        $null = & $Compiler.FullName "@$arguments"
        if ($LASTEXITCODE) {
            throw "Compiling $($Assembly.Name) ahead of time failed with exit code $LASTEXITCODE."
        }

        [IO.File]::Move("$image.new", $image, $true)
    }

    $image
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
