#Requires -Modules PSTransfer

<#
.SYNOPSIS
A runbook to schedule daily: it writes a page on all endpoints, and lists those that need someone's attention.

.DESCRIPTION
It exits with 1 when an endpoint fails or expires soon, or a row cannot be read, so that the scheduler raises the alarm.

.EXAMPLE
./Watch-CertificateExpiry.ps1 ./endpoints.csv -ReportPath ./tls.html -Option @{ CaFile = './corp.pem' }
#>
[CmdletBinding()]
param(
    # A CSV file with a HostName column, and if needed Port, StartTls, Owner, and trust such as CaFile.
    [string] $Path = "$PSScriptRoot/endpoints.csv",

    [string] $ReportPath = 'tls-report.html',

    [int] $MinimumDaysRemaining = 30,

    # More parameters for Test-TlsEndpoint, such as CaFile, Proxy or AllAddresses.
    [hashtable] $Option = @{}
)

$reports = Import-Csv -LiteralPath $Path -ErrorAction Stop |
    Test-TlsEndpoint @Option -MinimumDaysRemaining $MinimumDaysRemaining -ErrorVariable mistakes
$reports | Export-TlsReport $ReportPath -Title 'Certificate expiry' -ErrorAction Stop

$due = $reports | Where-Object IsValid -EQ $false | Sort-Object DaysRemaining
$due | Select-Object Uri, DaysRemaining, NotAfter,
    @{ Name = 'Reason'; Expression = { $_.Findings[0].Message } },
    @{ Name = 'Owner'; Expression = { $_.InputObject.Owner } }

exit ($due -or $mistakes ? 1 : 0)
