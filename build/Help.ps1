# Turns docs/help into what Get-Help reads, in en-US: with PlatyPS where it is installed, else with the converter here.

# The folder's own time tells of a page that was deleted.
$sources = @(Get-Item -LiteralPath docs/help, $PSCommandPath) + (Get-ChildItem -LiteralPath docs/help, build/help)
if (Test-Path -LiteralPath en-US -NewerThan ($sources | Measure-Object LastWriteTime -Maximum).Maximum) {
    return
}

. $PSScriptRoot/help/HelpPage.ps1
. $PSScriptRoot/help/Maml.ps1
. $PSScriptRoot/help/Topic.ps1
$topics, $commands = (Get-ChildItem -LiteralPath docs/help -Filter *.md).Where({ $_.Name -like 'about_*' }, 'Split')
$texts = @{}

if (Get-Module Microsoft.PowerShell.PlatyPS -ListAvailable) {
    Import-MarkdownCommandHelp -LiteralPath $commands.FullName |
        Export-MamlCommandHelp -OutputFolder artifacts/help -Force |
        ForEach-Object { $texts[$_.Name] = Repair-Maml (Get-Content -LiteralPath $_.FullName -Raw) }
}
else {
    $commands | ForEach-Object { Read-HelpPage $_.FullName } | Group-Object HelpFile | ForEach-Object { $texts[$_.Name] = ConvertTo-Maml $_.Group }
}

foreach ($topic in $topics) {
    $texts["$($topic.BaseName).help.txt"] = ConvertTo-Topic (Get-Content -LiteralPath $topic.FullName -Raw)
}

Remove-Item -LiteralPath en-US -Recurse -Force -ErrorAction Ignore
$folder = [IO.Directory]::CreateDirectory("$PWD/en-US").FullName
$texts.Keys | ForEach-Object { Set-Content -LiteralPath (Join-Path $folder $_) $texts[$_] }
