# Turns docs/help into what Get-Help reads, in en-US: with PlatyPS where it is installed, else with the converter here.

$pages = Get-ChildItem docs/help -Filter *.md
$newest = ($pages + (Get-ChildItem build/help) | Measure-Object LastWriteTimeUtc -Maximum).Maximum
if ((Test-Path en-US) -and (Get-Item en-US).LastWriteTimeUtc -gt $newest) {
    return
}

. $PSScriptRoot/help/HelpPage.ps1
. $PSScriptRoot/help/Maml.ps1
Remove-Item en-US -Recurse -Force -ErrorAction Ignore
$folder = (New-Item en-US -ItemType Directory).FullName
$topics, $commands = $pages.Where({ $_.Name -like 'about_*' }, 'Split')

if (Get-Module Microsoft.PowerShell.PlatyPS -ListAvailable) {
    Import-MarkdownCommandHelp -LiteralPath $commands.FullName |
        Export-MamlCommandHelp -OutputFolder artifacts/help -Force |
        ForEach-Object { Copy-Item -LiteralPath $_.FullName -Destination $folder }
}
else {
    $commands | ForEach-Object { Read-HelpPage $_.FullName } | Group-Object HelpFile |
        ForEach-Object { Set-Content -LiteralPath (Join-Path $folder $_.Name) (ConvertTo-Maml $_.Group) }
}

foreach ($topic in $topics) {
    $text = (Get-Content -LiteralPath $topic.FullName -Raw) -replace '(?s)^---.*?---\s*' -replace '(?m)^```.*\n' -replace '(?m)^#+ '
    Set-Content -LiteralPath (Join-Path $folder "$($topic.BaseName).help.txt") (ConvertTo-PlainText $text)
}
