# Writes help pages as MAML, the XML that Get-Help reads.

function Format-XmlText([string] $Text) {
    [Security.SecurityElement]::Escape($Text)
}

function Format-Paragraph([string] $Markdown) {
    -join $(foreach ($block in $Markdown -replace '(?m)^```.*\n?' -split '\n\n+') {
            # Prose is wrapped anew by Get-Help; lists, tables and code keep their lines.
            $text = $block -match '(?m)^(\s*(- |\|)|    )' ? $block : $block -replace '\n', ' '
            "<maml:para>$(Format-XmlText (ConvertTo-PlainText $text))</maml:para>"
        })
}

function Format-MamlParameter([psobject] $Parameter, [psobject] $Set) {
    $type = Format-XmlText ($Parameter.Type -replace '^System.Nullable`1\[(.+)\]$', '$1' -replace '^.*\.')
    $pipeline = @(if ($Set.ByValue) { 'ByValue' }; if ($Set.ByName) { 'ByPropertyName' })
    $values = -join $Parameter.AcceptedValues.ForEach({
            "<command:parameterValue required='false' variableLength='false'>$_</command:parameterValue>"
        })
    @"
<command:parameter required="$($Set.IsRequired)" variableLength="true" globbing="$($Parameter.HasWildcards)"
 pipelineInput="$($pipeline ? "True ($($pipeline -join ', '))" : 'False')" position="$($Set.Position.ToLower())"
 aliases="$($Parameter.Aliases ? $Parameter.Aliases -join ', ' : 'none')">
<maml:name>$($Parameter.Name)</maml:name>
<maml:description>$(Format-Paragraph $Parameter.Description)</maml:description>
$(if ($values -and $Parameter.AcceptedValues.Count -le 8) { "<command:parameterValueGroup>$values</command:parameterValueGroup>" })
$(if ($type -ne 'SwitchParameter') { "<command:parameterValue required='true' variableLength='false'>$type</command:parameterValue>" })
<dev:type><maml:name>$type</maml:name></dev:type>
</command:parameter>
"@
}

function Format-MamlType([string] $Section, [string] $Element) {
    -join (Split-Section $Section '###').GetEnumerator().ForEach({
            "<command:$Element><dev:type><maml:name>$(Format-XmlText $_.Key)</maml:name></dev:type>" +
            "<maml:description>$(Format-Paragraph $_.Value)</maml:description></command:$Element>"
        })
}

# In the page's order. A long list that all sets share is given once, or Get-Help would print screens of it before the description.
function Format-MamlSyntax([psobject] $Page) {
    $byName = @{}
    $Page.Parameters.ForEach({ $byName[$_.Name] = $_ })
    $isLong = $Page.Parameters.Where({ $_.Sets.ForEach('Name') -eq '(All)' }).Count -gt 15
    $isFirst = $true
    foreach ($set in (Split-Section $Page.Sections['SYNTAX'] '###').GetEnumerator()) {
        $isShortened = $isLong -and -not $isFirst
        $names = @($set.Key -replace ' \(Default\)'; if (-not $isShortened) { '(All)' })
        $inSet = foreach ($parameter in [regex]::Matches($set.Value, '[ \[]-(\w+)').ForEach({ $byName[$_.Groups[1].Value] })) {
            $parameter.Sets.Where({ $_.Name -in $names -or ($_.Name -eq '(All)' -and ($_.IsRequired -eq 'true' -or $_.Position -ne 'Named')) }).
                ForEach({ Format-MamlParameter $parameter $_ })
        }

        $rest = $isShortened ? "<command:parameter required='false' position='named'><maml:name>... as above</maml:name></command:parameter>" : ''
        "<command:syntaxItem><maml:name>$($Page.Name)</maml:name>$inSet$rest</command:syntaxItem>"
        $isFirst = $false
    }
}

function Format-MamlCommand([psobject] $Page) {
    $sections = $Page.Sections
    $verb, $noun = $Page.Name -split '-'
    $parameters = $Page.Parameters.Where({ $_.Sets }).ForEach({ Format-MamlParameter $_ $_.Sets[0] })
    $examples = $Page.Examples.ForEach({
            "<command:example><maml:title>--- $(Format-XmlText $_.Title) ---</maml:title><dev:code>$(Format-XmlText $_.Code)</dev:code>" +
            "<dev:remarks>$(Format-Paragraph $_.Remarks)<maml:para /><maml:para /></dev:remarks></command:example>"
        })
    $links = [regex]::Matches("$($sections['RELATED LINKS'])", '\[(.+?)\]').ForEach({
            "<maml:navigationLink><maml:linkText>$(Format-XmlText $_.Groups[1].Value)</maml:linkText><maml:uri /></maml:navigationLink>"
        })
    @"
<command:command xmlns:maml="http://schemas.microsoft.com/maml/2004/10"
 xmlns:command="http://schemas.microsoft.com/maml/dev/command/2004/10" xmlns:dev="http://schemas.microsoft.com/maml/dev/2004/10">
<command:details><command:name>$($Page.Name)</command:name><command:verb>$verb</command:verb><command:noun>$noun</command:noun>
<maml:description>$(Format-Paragraph $sections['SYNOPSIS'])</maml:description></command:details>
<maml:description>$(Format-Paragraph $sections['DESCRIPTION'])</maml:description>
<command:syntax>$(Format-MamlSyntax $Page)</command:syntax>
<command:parameters>$parameters</command:parameters>
<command:inputTypes>$(Format-MamlType $sections['INPUTS'] inputType)</command:inputTypes>
<command:returnValues>$(Format-MamlType $sections['OUTPUTS'] returnValue)</command:returnValues>
<maml:alertSet><maml:alert>$(Format-Paragraph $sections['NOTES'])</maml:alert></maml:alertSet>
<command:examples>$examples</command:examples>
<command:relatedLinks>$links</command:relatedLinks>
</command:command>
"@
}

function ConvertTo-Maml([psobject[]] $Page) {
    "<?xml version='1.0' encoding='utf-8'?>`n<helpItems schema='maml' xmlns='http://msh'>$($Page.ForEach({ Format-MamlCommand $_ }))</helpItems>"
}

# PlatyPS leaves Markdown in its text, and links between pages whose relative addresses make Get-Help fail.
function Repair-Maml([xml] $Maml) {
    foreach ($paragraph in $Maml.GetElementsByTagName('maml:para')) {
        $text = $paragraph.InnerText
        $paragraph.InnerText = $text.StartsWith('```') ? $text -replace '(?m)^```.*\n?' : (ConvertTo-PlainText $text)
    }

    @($Maml.GetElementsByTagName('maml:uri')).Where({ $_.InnerText -notmatch '^https?:' }).ForEach({ $_.InnerText = '' })
    $Maml.OuterXml
}
