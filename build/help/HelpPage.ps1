# Reads a help page in the schema of Microsoft.PowerShell.PlatyPS 1.0.

# The parts of a text under its headings of one level, in order. A heading inside a code block is not one.
function Split-Section([string] $Text, [string] $Mark) {
    $sections = [ordered]@{}
    $title = $null
    $isInCode = $false
    foreach ($line in $Text -split '\r?\n') {
        $isInCode = $isInCode -xor $line.StartsWith('```')
        if (-not $isInCode -and $line.StartsWith("$Mark ")) {
            $title = $line.Substring($Mark.Length).Trim()
            $sections[$title] = ''
        }
        elseif ($title) {
            $sections[$title] += "$line`n"
        }
    }

    @($sections.Keys).ForEach({ $sections[$_] = $sections[$_].Trim() })
    $sections
}

function Get-YamlValue([string] $Yaml, [string] $Name) {
    [regex]::Match($Yaml, "(?m)^[- ]*${Name}: *(.*)").Groups[1].Value.Trim("'")
}

function Get-YamlList([string] $Yaml, [string] $Name) {
    [regex]::Match($Yaml, "(?m)^${Name}:\n(?:- (.+)\n)+").Groups[1].Captures.ForEach('Value')
}

function Read-HelpParameter([string] $Name, [string] $Text) {
    $description, $yaml = $Text -split '```yaml'
    [pscustomobject]@{
        Name           = $Name.TrimStart('-')
        Description    = $description.Trim()
        Type           = Get-YamlValue $yaml Type
        Aliases        = @(Get-YamlList $yaml Aliases)
        AcceptedValues = @(Get-YamlList $yaml AcceptedValues)
        HasWildcards   = Get-YamlValue $yaml SupportsWildcards
        Sets           = @([regex]::Matches("$yaml", '(?m)^- Name: .*(\n  .*)+').ForEach({
                    [pscustomobject]@{
                        Name       = Get-YamlValue $_.Value Name
                        Position   = Get-YamlValue $_.Value Position
                        IsRequired = Get-YamlValue $_.Value IsRequired
                        ByValue    = (Get-YamlValue $_.Value ValueFromPipeline) -eq 'true'
                        ByName     = (Get-YamlValue $_.Value ValueFromPipelineByPropertyName) -eq 'true'
                    }
                }))
    }
}

function Read-HelpPage([string] $Path) {
    $text = Get-Content -LiteralPath $Path -Raw
    $sections = Split-Section $text '##'
    $parameters = Split-Section $sections['PARAMETERS'] '###'
    [pscustomobject]@{
        Name       = Get-YamlValue $text title
        HelpFile   = Get-YamlValue $text 'external help file'
        Heading    = ($text -split '(?m)^## ')[0].Trim()
        Sections   = $sections
        Parameters = @($parameters.Keys.Where({ $_.StartsWith('-') }).ForEach({ Read-HelpParameter $_ $parameters[$_] }))
        Examples   = @((Split-Section $sections['EXAMPLES'] '###').GetEnumerator().ForEach({
                    $code = [regex]::Match($_.Value, '(?s)```powershell\n(.*?)\n```')
                    [pscustomobject]@{ Title = $_.Key; Code = $code.Groups[1].Value; Remarks = $_.Value.Remove($code.Index, $code.Length).Trim() }
                }))
    }
}

function ConvertTo-PlainText([string] $Markdown) {
    $Markdown -replace '`(?<text>[^`\n]+)`|\[(?<text>[^\]`]+)\]\([^)]+\)|\*\*(?<text>[^*\n]+)\*\*', '${text}'
}
