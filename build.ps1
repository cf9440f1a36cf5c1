#Requires -Version 7.4
<#
.SYNOPSIS
Builds, tests, shows and installs PSTransfer. It needs the .NET SDK and nothing else.

.PARAMETER Task
The tasks to run, in order. Each is the script of that name in the build folder.

.PARAMETER Filter
For Test, Interop, Windows and Bench: runs only the xUnit classes and the files whose names contain this. For Fuzz: only those targets.

.PARAMETER FuzzSeconds
For Fuzz: the time that each target gets.

.PARAMETER Destination
For Install: the folder of modules to install in. The default is the current user's.

.EXAMPLE
dotnet tool exec PowerShell -- ./build.ps1 Install

.EXAMPLE
dotnet tool exec PowerShell -- ./build.ps1 Test
#>
[CmdletBinding()]
param(
    [Parameter(Position = 0, ValueFromRemainingArguments)]
    [ValidateSet('Build', 'Help', 'Demo', 'Test', 'Interop', 'Windows', 'Lint', 'Bench', 'Fuzz', 'Package', 'Install')]
    [string[]] $Task = 'Build',

    [string] $Filter,

    [ValidateRange('Positive')]
    [int] $FuzzSeconds = 180,

    [string] $Destination
)

$ErrorActionPreference = 'Stop'
Set-StrictMode -Version Latest
. $PSScriptRoot/build/Common.ps1
. $PSScriptRoot/build/Layout.ps1

if ($Destination) {
    $Destination = $PSCmdlet.GetUnresolvedProviderPathFromPSPath($Destination)
}

Push-Location -LiteralPath $PSScriptRoot
try {
    Invoke-Task $Task
}
finally {
    Pop-Location
}
