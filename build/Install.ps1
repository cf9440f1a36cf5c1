# Installs the module for the current user, or in -Destination. It replaces an install of the same version, and leaves others.

$modules = if ($Destination) {
    $Destination
}
elseif ($IsWindows) {
    Join-Path ([Environment]::GetFolderPath('MyDocuments', 'DoNotVerify')) PowerShell Modules
}
else {
    [Management.Automation.Platform]::SelectProductNameForDirectory('USER_MODULES')
}

Build-Project src/PSTransfer
$module = New-ModuleLayout
Add-NativeImage $module $ThisSystem ($Precompiled + 'BouncyCastle.Cryptography')

$folder = Join-Path $modules PSTransfer $Manifest.ModuleVersion
$isReplacing = Test-Path -LiteralPath $folder
Update-Folder $folder -Source $module -Scratch (Join-Path $modules PSTransfer .replaced)
Write-Host "Installed PSTransfer $($Manifest.ModuleVersion) in $folder"
Write-Host ($isReplacing ? 'Restart any PowerShell that has it loaded.' : 'To begin, run this in PowerShell: Get-Help about_PSTransfer')

$found = Get-Module PSTransfer -ListAvailable | Select-Object -First 1
if (-not $found) {
    Write-Warning "PowerShell will not find it by name until $modules is in `$env:PSModulePath."
}
elseif ($found.ModuleBase -ne [IO.Path]::GetFullPath($folder)) {
    Write-Warning "PowerShell will load the one in $($found.ModuleBase) instead."
}
