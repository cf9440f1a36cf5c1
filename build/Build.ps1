# Compiles everything, and lays the module out in bin, where PSTransfer.psd1 expects it.

Build-Solution

Remove-Item bin -Recurse -Force -ErrorAction Ignore
$null = New-Item bin/private -ItemType Directory

# PowerShell brings its own cryptography assemblies.
foreach ($assembly in Get-ChildItem artifacts/bin/PSTransfer/release/*.dll -Exclude System.*, Microsoft.Bcl.*) {
    $isPublic = $assembly.BaseName -in 'PSTransfer', 'PSTransfer.Model'
    Copy-Item -LiteralPath $assembly.FullName -Destination ($isPublic ? 'bin' : 'bin/private')
}

Copy-Item src/PSTransfer/*.ps*1* bin

# The Public Suffix List is not in this repository. A module built where the system has it takes a copy along.
Get-Item /usr/share/publicsuffix/public_suffix_list.dat -ErrorAction Ignore | Copy-Item -Destination bin/private

# Views are kept a file a type, and joined because each file costs time at import.
$views = Get-ChildItem src/PSTransfer/Views -Filter *.ps1xml |
    ForEach-Object { ([xml] (Get-Content -LiteralPath $_.FullName -Raw)).Configuration.ViewDefinitions.InnerXml }
Set-Content bin/PSTransfer.Format.ps1xml "<Configuration><ViewDefinitions>$views</ViewDefinitions></Configuration>"

Invoke-Task Precompile, Help

# Get-Help looks for the help of a function beside its script, and for topics beside the manifest.
Copy-Item en-US/*.xml (New-Item bin/en-US -ItemType Directory)
