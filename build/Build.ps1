# Compiles everything, and lays the module out in bin, where PSTransfer.psd1 expects it.

Build-Solution

Remove-Item bin -Recurse -Force -ErrorAction Ignore
$null = New-Item bin/private -ItemType Directory
foreach ($assembly in Get-ChildItem artifacts/bin/PSTransfer/release -Filter *.dll) {
    $isPublic = $assembly.BaseName -in 'PSTransfer', 'PSTransfer.Model'
    Copy-Item -LiteralPath $assembly.FullName -Destination ($isPublic ? 'bin' : 'bin/private')
}

Copy-Item src/PSTransfer/*.ps*1* bin

# Views are kept a file a type, and joined because each file costs time at import.
$views = Get-ChildItem src/PSTransfer/Views -Filter *.ps1xml |
    ForEach-Object { ([xml] (Get-Content -LiteralPath $_.FullName -Raw)).Configuration.ViewDefinitions.InnerXml }
Set-Content bin/PSTransfer.Format.ps1xml "<Configuration><ViewDefinitions>$views</ViewDefinitions></Configuration>"
