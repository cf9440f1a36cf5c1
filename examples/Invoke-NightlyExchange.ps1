#Requires -Modules PSTransfer

<#
.SYNOPSIS
A runbook to schedule nightly: it sends our outbox to a partner, collects their files, and mirrors their catalogue.

.DESCRIPTION
The partner's server has the folders in, out and catalogue. Sent files are deleted here, and collected ones are moved to out/done there.
A run that is cut loses nothing, and the next one finishes its work. It exits with 1 if any file failed, so that the scheduler raises the alarm.

.EXAMPLE
./Invoke-NightlyExchange.ps1 sftp://partner.example.com/~/ D:\Exchange -Option @{ Credential = $login } -WhatIf
#>
[CmdletBinding(SupportsShouldProcess)]
param(
    # An ftp, ftps, sftp, smb or file URL.
    [Parameter(Mandatory)]
    [string] $Uri,

    # The folder that holds outbox, and gets inbox and catalogue.
    [Parameter(Mandatory)]
    [string] $Path,

    # More parameters for Invoke-Transfer, such as Credential, CaFile or HostKeyFingerprint.
    [hashtable] $Option = @{}
)

$partner = $Uri.TrimEnd('/')
$failures = @()
$common = @{ ThrottleLimit = 8; MaximumRetryCount = 2; ErrorVariable = '+failures' }

# The partner never sees half a file, because each gets its name only when it is whole.
Get-ChildItem -LiteralPath $Path/outbox -Filter *.csv -File -ErrorAction Stop |
    Invoke-Transfer $partner/in/ -RemoveSource -RemoteFileOption @{ Atomic = $true } @common @Option

# A name that comes again gets a number, both here and in the archive.
Invoke-Transfer $partner/out/ -Include *.csv -OutFile $Path/inbox/ -MoveTo done/ -OutputOption @{ IfExists = 'Number' } @common @Option

Invoke-Transfer $partner/catalogue/ -Recurse -OutFile $Path/catalogue -Update -Prune -Exclude *.tmp @common @Option

exit ($failures ? 1 : 0)
