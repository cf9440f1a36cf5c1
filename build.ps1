#Requires -Version 7.4
<#
.SYNOPSIS
Builds, tests and shows PSTransfer. It needs the .NET SDK and nothing else.

.PARAMETER Task
The tasks to run, in order. Each is the script of that name in the build folder.

.PARAMETER Filter
For Test, Interop and Bench: runs only the xUnit classes and the files whose names contain this. For Fuzz: only those targets.

.PARAMETER FuzzSeconds
For Fuzz: the time that each target gets.

.EXAMPLE
dotnet tool exec PowerShell -- ./build.ps1 Test
#>
[CmdletBinding()]
param(
    [Parameter(Position = 0, ValueFromRemainingArguments)]
    [ValidateSet('Build', 'Help', 'Demo', 'Test', 'Interop', 'Lint', 'Bench', 'Fuzz')]
    [string[]] $Task = 'Build',

    [string] $Filter,

    [ValidateRange('Positive')]
    [int] $FuzzSeconds = 180
)

$ErrorActionPreference = 'Stop'
Set-StrictMode -Version Latest
. $PSScriptRoot/build/Common.ps1

Push-Location $PSScriptRoot
try {
    Invoke-Task $Task
}
finally {
    Pop-Location
}
