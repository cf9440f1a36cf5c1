# Writes out/PSTransfer.<version>.nupkg, one package for all systems.

if (-not (Get-Command Compress-PSResource -ErrorAction Ignore)) {
    throw 'This task needs PSResourceGet 1.1 or later, as in: dotnet tool exec PowerShell -- ./build.ps1 Package'
}

Build-Project src/PSTransfer
$module = New-ModuleLayout

$lacking = @($SystemFiles.Keys | Where-Object { -not (Test-Path -LiteralPath $_) })
if ($lacking) {
    Write-Warning "This system lacks $($lacking -join ', '). Make a package that is to be passed on where Debian's publicsuffix is installed."
}

$out = [IO.Directory]::CreateDirectory("$PWD/out").FullName
$package = Join-Path $out "PSTransfer.$ModuleVersion.nupkg"
[IO.File]::Delete($package)
Compress-PSResource -Path $module -DestinationPath $out
Write-Host "Wrote $((Get-Item -LiteralPath $package).FullName)"
