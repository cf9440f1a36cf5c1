# Writes out/PSTransfer.<version>.nupkg, one package for all systems.

Build-Project src/PSTransfer
$module = New-ModuleLayout

# Not BouncyCastle, whose four images would more than double the package.
Add-NativeImage $module win-x64, linux-x64, linux-arm64, osx-arm64 $Precompiled

$lacking = @($SystemFiles.Keys | Where-Object { -not (Test-Path -LiteralPath $_) })
if ($lacking) {
    Write-Warning "This system lacks $($lacking -join ', '). Make a package that is to be passed on where Debian's publicsuffix is installed."
}

# A repository finds a module and its commands by these tags.
$commands = $Manifest.CmdletsToExport + $Manifest.FunctionsToExport
$tags = @('PSModule', 'PSIncludes_Cmdlet', 'PSIncludes_Function') + $Manifest.PrivateData.PSData.Tags + ($commands -replace '^', 'PSCommand_') +
    ($Manifest.CmdletsToExport -replace '^', 'PSCmdlet_') + ($Manifest.FunctionsToExport -replace '^', 'PSFunction_')
$metadata = [ordered]@{
    id = 'PSTransfer'; version = $Manifest.ModuleVersion; authors = $Manifest.Author
    description = $Manifest.Description; copyright = $Manifest.Copyright; tags = "$tags"
}
$elements = $metadata.Keys | ForEach-Object { "<$_>$([Security.SecurityElement]::Escape($metadata[$_]))</$_>" }
Set-Content -LiteralPath $module/PSTransfer.nuspec "<package><metadata>$elements</metadata></package>"

# Not Compress-PSResource, which fails under a path with brackets, and is missing from early releases of PowerShell 7.4.
# NU5100 and NU511x are advice for packages that projects refer to.
Invoke-Dotnet pack, $module/PSTransfer.nuspec, --output, out, '--property', 'NoWarn=NU5100,NU5110,NU5111'
