<#
.SYNOPSIS
Rewrites the syntax and the parameter blocks of the help pages from the built module, keeping their prose.
The parameters that several commands share take their text from SharedParameters.psd1.
ParameterGroups.psd1 orders the syntax, and gives the list with which a long page's description opens.

.PARAMETER Check
Changes nothing, and names the pages that are out of date.
#>
param([string] $Command = '*', [switch] $Check)

$ErrorActionPreference = 'Stop'
. $PSScriptRoot/HelpPage.ps1
. $PSScriptRoot/ParameterGroups.ps1
$root = [IO.Path]::GetFullPath("$PSScriptRoot/../..")
$shared = Import-PowerShellDataFile -LiteralPath $PSScriptRoot/SharedParameters.psd1
$ofStandIns = Import-PowerShellDataFile -LiteralPath $PSScriptRoot/WebCmdlet.psd1
$module = Import-Module $root/PSTransfer.psd1 -PassThru

function Format-YamlList([string] $Name, [string[]] $Item) {
    $Item ? "${Name}:`n- $($Item -join "`n- ")" : "${Name}: []"
}

function Format-Parameter([Management.Automation.ParameterMetadata] $Parameter, [string] $Description) {
    $type = [Nullable]::GetUnderlyingType($Parameter.ParameterType) ?? $Parameter.ParameterType
    $element = $type.GetElementType() ?? $type
    $values = $element.IsEnum ? [enum]::GetNames($element) : $Parameter.Attributes.Where({ $_ -is [ValidateSet] }).ForEach({ $_.ValidValues })
    $sets = $Parameter.ParameterSets.GetEnumerator() | Sort-Object Key | ForEach-Object {
        "- Name: $($_.Key -replace '__AllParameterSets', '(All)')"
        "  Position: $($_.Value.Position -lt 0 ? 'Named' : $_.Value.Position)"
        "  IsRequired: $("$($_.Value.IsMandatory)".ToLower())"
        foreach ($flag in 'ValueFromPipeline', 'ValueFromPipelineByPropertyName', 'ValueFromRemainingArguments') {
            "  ${flag}: $("$($_.Value.$flag)".ToLower())"
        }
    }

    @(
        "### -$($Parameter.Name)`n`n$Description`n`n``````yaml"
        "Type: $($type.FullName)"
        "DefaultValue: ''"
        "SupportsWildcards: $($Parameter.Attributes.Where({ $_ -is [SupportsWildcards] }) ? 'true' : 'false')"
        Format-YamlList Aliases $Parameter.Aliases
        'ParameterSets:'
        $sets
        'DontShow: false'
        Format-YamlList AcceptedValues $values
        "HelpMessage: ''`n``````"
    ) -join "`n"
}

function Format-Syntax([Management.Automation.CommandInfo] $Info, [string[]] $Order) {
    foreach ($set in $Info.ParameterSets) {
        # PowerShell puts the positional and the mandatory ones first, and there they stay.
        $words = "$set" -split ' (?=\[*-|\[<)' |
            Sort-Object { $_ -match '^\[-(\w+)( <\S+>)?\]$' ? $Order.IndexOf($Matches[1]) : $_ -like '`[<*' ? $Order.Count : -1 } -Stable
        $lines = [regex]::Matches("$($Info.Name) $words".Trim(), '(.{1,99}?(?=$)|.{1,99}(?= [-\[]))').ForEach('Value')
        "### $($set.Name)$(if ($set.IsDefault) { ' (Default)' })`n`n```````n$($lines -join "`n")`n``````"
    }
}

foreach ($info in $module.ExportedCommands.Values | Where-Object Name -Like $Command) {
    $path = Join-Path $root "docs/help/$($info.Name).md"
    $page = Read-HelpPage $path
    $parameters = $info.Parameters.Values | Where-Object Name -NotIn ([Management.Automation.Cmdlet]::CommonParameters) | Sort-Object Name
    $blocks = foreach ($parameter in $parameters) {
        $owner = @(${info}?.ImplementingType?.GetMember($parameter.Name))[0]?.DeclaringType
        $isShared = ($owner -and $owner -ne $info.ImplementingType) -or $parameter.Name -in 'WhatIf', 'Confirm'
        $own = $page.Parameters.Where({ $_.Name -eq $parameter.Name }).ForEach('Description')
        $texts = ${owner}?.Name -eq 'WebCmdlet' -and $ofStandIns.ContainsKey($parameter.Name) ? $ofStandIns : $shared
        $description = $isShared -and $texts.ContainsKey($parameter.Name) ? $texts[$parameter.Name] : "$own"
        $description = $shared["$($info.Name) -$($parameter.Name)"] ?? $description
        Format-Parameter $parameter ($description ? $description : $(throw "$($info.Name) -$($parameter.Name) has no description in $path."))
    }

    $common = "### CommonParameters`n`nThis cmdlet supports the common parameters. For more information, see`n" +
    '[about_CommonParameters](https://go.microsoft.com/fwlink/?LinkID=113216).'
    $groups = Group-Parameter $info.Name @($info.Parameters.Keys.Where({ $_ -notin [Management.Automation.Cmdlet]::CommonParameters }))
    $page.Sections['SYNTAX'] = (Format-Syntax $info @($groups.Values | ForEach-Object { $_ })) -join "`n`n"
    $page.Sections['DESCRIPTION'] = Add-ParameterGuide $page.Sections['DESCRIPTION'] $groups
    $page.Sections['PARAMETERS'] = @($blocks; if ($info.Parameters.ContainsKey('Verbose')) { $common }) -join "`n`n"
    $text = (@($page.Heading) + $page.Sections.GetEnumerator().ForEach({ "## $($_.Key)`n`n$($_.Value)".Trim() }) -join "`n`n") + "`n"
    if ($text -cne (Get-Content -LiteralPath $path -Raw)) {
        $info.Name
        if (-not $Check) {
            Set-Content -LiteralPath $path $text -NoNewline
        }
    }
}
