#Requires -Modules PSTransfer

<#
.SYNOPSIS
Guards a list of endpoints: a Pester test for each, which fails with the reason and the remedy.

.EXAMPLE
Invoke-Pester -Container (New-PesterContainer -Path ./Endpoints.Tests.ps1 -Data @{ Path = './endpoints.csv'; Option = @{ CaFile = './corp.pem' } })
#>
param(
    # A CSV file with a HostName column, and if needed Port and StartTls.
    [string] $Path = "$PSScriptRoot/endpoints.csv",

    # More parameters for Test-TlsEndpoint, such as CaFile, Proxy or Policy.
    [hashtable] $Option = @{},

    [int] $MinimumDaysRemaining = 21
)

BeforeDiscovery {
    # One call checks the whole list at once. A mistake in a row stops the run, so that no endpoint goes unguarded.
    $cases = Import-Csv -LiteralPath $Path | Test-TlsEndpoint @Option -ErrorAction Stop | Sort-Object Uri | ForEach-Object { @{ Report = $_ } }
}

Describe '<Report.Uri>' -ForEach $cases {
    It 'passes verification' {
        $reasons = $Report.Findings | Where-Object Severity -EQ Error | ForEach-Object { "$($_.Code): $($_.Message)`n$($_.Remedy)" }
        $Report.IsValid | Should -BeTrue -Because ($reasons -join "`n")
    }

    It 'has at least <MinimumDaysRemaining> days left' {
        $Report.DaysRemaining | Should -BeGreaterOrEqual $MinimumDaysRemaining
    }
}
