# Orders a command's parameters by the jobs in ParameterGroups.psd1.

$ParameterGroups = (Import-PowerShellDataFile -LiteralPath $PSScriptRoot/ParameterGroups.psd1).Groups

# The names under the title of each job, in order. A short list stays as it is, under one title.
function Group-Parameter([string] $Command, [string[]] $Name) {
    $groups = [ordered]@{ Common = @() }
    $left = [Collections.Generic.List[string]] $Name
    foreach ($group in $Name.Count -gt 15 ? $ParameterGroups : @()) {
        if (-not $group['For'] -or @($group['For']).Where({ $Command -like $_ })) {
            $groups[$group.Title] = @($group.Names.Where({ $left.Remove($_) }))
        }
    }

    $groups['Common'] += @($left)
    @($groups.Keys).Where({ -not $groups[$_] }).ForEach({ $groups.Remove($_) })
    $groups
}

# The description, opening with the groups in place of any that it had.
function Add-ParameterGuide([string] $Description, [Collections.IDictionary] $Group) {
    $prose = $Description -replace '(?s)^Parameters by job:\n\n.*?\n\n'
    if ($Group.Count -lt 2) {
        return $prose
    }

    # Wrapped here, since Get-Help would not indent, and would break a line after a parameter's dash.
    $items = foreach ($title in $Group.Keys) {
        [regex]::Matches("- ${title}: -$($Group[$title] -join ', -')", '\S.{0,72}(?:,|$)').ForEach('Value') -join "`n  "
    }

    "Parameters by job:`n`n$($items -join "`n")`n`n$prose"
}
