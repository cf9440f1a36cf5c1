#Requires -Modules PSTransfer

<#
.SYNOPSIS
Splits a check of many endpoints over several machines, and writes one page on them all.

.DESCRIPTION
Each worker needs PSTransfer, and PowerShell as a subsystem of its SSH server. The reports come back as objects, with the
worker's name in PSComputerName. A worker that fails is an error, and the page then lacks its share.

.EXAMPLE
./Test-Fleet.ps1 ./endpoints.csv -Worker probe1, probe2 -CaFile ./corp.pem -Connection @{ UserName = 'ops'; KeyFilePath = '~/.ssh/id_ed25519' }
#>
[CmdletBinding()]
param(
    # A CSV file with a HostName column, and if needed Port and StartTls.
    [string] $Path = "$PSScriptRoot/endpoints.csv",

    [Parameter(Mandatory)]
    [string[]] $Worker,

    [string] $ReportPath = 'tls-report.html',

    # A file on this machine. Its certificates travel to the workers as objects.
    [string] $CaFile,

    # More parameters for Test-TlsEndpoint, such as Scan or Policy.
    [hashtable] $Option = @{},

    # More parameters for Invoke-Command, such as UserName, KeyFilePath or Port.
    [hashtable] $Connection = @{}
)

$rows = @(Import-Csv -LiteralPath $Path -ErrorAction Stop)
if ($CaFile) {
    $Option += @{ CaCertificate = Get-CaBundle -LiteralPath $CaFile -ErrorAction Stop }
}

$jobs = for ($turn = 0; $turn -lt $Worker.Count -and $turn -lt $rows.Count; $turn++) {
    $share = @(for ($index = $turn; $index -lt $rows.Count; $index += $Worker.Count) { $rows[$index] })
    Invoke-Command -HostName $Worker[$turn] @Connection -AsJob -ArgumentList $share, $Option {
        param([object[]] $Share, [hashtable] $Option)
        $Share | Test-TlsEndpoint @Option
    }
}

$reports = $jobs | Receive-Job -Wait -AutoRemoveJob
$reports | Export-TlsReport $ReportPath -Title 'Fleet check' -ErrorAction Stop
$reports
