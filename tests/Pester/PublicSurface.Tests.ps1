# PublicSurface.txt is what released scripts may rely on. With UPDATE_DOCS=1 this file adds what is new to it; nothing takes a line out.

BeforeAll {
    . $PSScriptRoot/Support.ps1

    function Get-TypeName([type] $Type) {
        $plain = [Nullable]::GetUnderlyingType($Type)
        $plain ? "$(Get-TypeName $plain)?" : $Type.ToString() -replace '(\w+\.)+|`\d'
    }

    function Get-CommandFact([Management.Automation.CommandInfo] $Command) {
        "command $Command"
        $Command.OutputType.Type | Where-Object { $_ } | ForEach-Object { "command $Command gives $(Get-TypeName $_)" }
        foreach ($parameter in $Command.Parameters.Values | Where-Object Name -NotIn ([Management.Automation.Cmdlet]::CommonParameters)) {
            $name = "command $Command -$($parameter.Name)"
            "$name is $(Get-TypeName $parameter.ParameterType)"
            $parameter.Aliases | ForEach-Object { "$name has the alias $_" }
            foreach ($set in $parameter.ParameterSets.Values) {
                if ($set.Position -ge 0) { "$name has position $($set.Position)" }
                if ($set.ValueFromPipeline) { "$name takes the pipeline" }
                if ($set.ValueFromPipelineByPropertyName) { "$name takes a piped property" }
            }
        }

        # A line for each way to call it, so that a new mandatory parameter takes one away.
        $Command.ParameterSets | ForEach-Object { "command $Command runs with: $($_.Parameters.Where({ $_.IsMandatory }).Name | Sort-Object)".TrimEnd() }
    }

    function Get-TypeFact([type] $Type) {
        if ($Type.IsEnum) {
            return [enum]::GetNames($Type).ForEach({ "enum $($Type.Name).$_ = $([int] [enum]::Parse($Type, $_))" })
        }

        "type $($Type.Name)"
        $Type.GetConstructors().ForEach({ "type $($Type.Name) new($($_.GetParameters().ForEach({ Get-TypeName $_.ParameterType }) -join ', '))" })
        $blank = $Type.GetConstructor(@()) ? $Type::new() : $null
        foreach ($property in $Type.GetProperties('Instance, Public, NonPublic, DeclaredOnly')) {
            if ($property.GetMethod.IsPublic -or $property.CustomAttributes.AttributeType.Name -contains 'UnlistedAttribute') {
                $name = "type $($Type.Name).$($property.Name)"
                "$name is $(Get-TypeName $property.PropertyType)"
                if ($property.CanWrite) { "$name can be set" }
            }
        }

        # What only PowerShell shows.
        $blank.psobject.Properties | Where-Object { $_ -and -not $Type.GetProperty($_.Name) -and $Type.BaseType -eq [object] } |
            ForEach-Object { "type $($Type.Name).$($_.Name) is $(Get-TypeName $_.TypeNameOfValue)" }
    }

    function Get-CurlFact {
        foreach ($row in Select-String '^\| `((?:-\S, )?--[\w.-]+)( [^`]+)?` \| (Supported|No effect)' $RepositoryRoot/docs/curl-options.md) {
            $names, $argument = $row.Matches[0].Groups[1, 2].Value
            "curl $names$($argument ? ' <value>' : '')"
        }
    }

    $module = Get-Module PSTransfer
    $types = [PSTransfer.TransferResult], [PSTransfer.TransferSession] | ForEach-Object { $_.Assembly.ExportedTypes } | Where-Object Namespace -EQ PSTransfer
    $present = [Collections.Generic.SortedSet[string]]::new([StringComparer]::Ordinal)
    $present.UnionWith([string[]] @(
            $module.ExportedCommands.Values | ForEach-Object { Get-CommandFact $_ }
            $types | ForEach-Object { Get-TypeFact $_ }
            Get-CurlFact
        ))

    $snapshot = "$PSScriptRoot/PublicSurface.txt"
    if ($env:UPDATE_DOCS) {
        $all = [Collections.Generic.SortedSet[string]]::new($present, [StringComparer]::Ordinal)
        $all.UnionWith([string[]] @(Get-Content $snapshot))
        Set-Content $snapshot "$($all -join "`n")`n" -NoNewline
    }

    $promised = [Collections.Generic.HashSet[string]] [string[]] (Get-Content $snapshot)
}

Describe 'The public surface' {
    It 'has everything that was promised' {
        $promised.Count | Should -BeGreaterThan 1000
        $promised | Where-Object { -not $present.Contains($_) } | Should -BeNullOrEmpty -Because 'released scripts rely on it'
    }

    It 'has nothing that the snapshot lacks' {
        $present | Where-Object { -not $promised.Contains($_) } | Should -BeNullOrEmpty -Because 'a run with UPDATE_DOCS=1 records additions'
    }

    It 'shows no type of a dependency' {
        $used = $types.GetProperties().PropertyType + $module.ExportedCmdlets.Values.Parameters.Values.ParameterType
        $used.Assembly.GetName().Name | Sort-Object -Unique | Where-Object { $_ -notmatch '^(System\.|Microsoft\.PowerShell\.|PSTransfer(\.Model)?$)' } |
            Should -BeNullOrEmpty
    }
}
