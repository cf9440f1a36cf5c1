# Dot-sourced by each test file: imports the built module and the test servers.

$RepositoryRoot = [IO.Path]::GetFullPath("$PSScriptRoot/../..")
Import-Module (Join-Path $RepositoryRoot PSTransfer.psd1) -ErrorAction Stop
Add-Type -LiteralPath (Join-Path $RepositoryRoot artifacts/bin/PSTransfer.TestServers/release/PSTransfer.TestServers.dll)

# The TransferException of a command that must fail.
function Get-Failure([scriptblock] $Command) {
    $errors = @(& $Command 2>&1 | Where-Object { $_ -is [Management.Automation.ErrorRecord] })
    $errors | Should -HaveCount 1 -Because 'the command should write one error'
    $errors[0].Exception | Should -BeOfType PSTransfer.TransferException -Because $errors[0].Exception.ToString()
    $errors[0].Exception
}

function ConvertTo-Secret([string] $Text) {
    [Net.NetworkCredential]::new('', $Text).SecurePassword
}

# Runs a script with environment variables set, or with $null unset.
function Use-Environment([hashtable] $Variables, [scriptblock] $Script) {
    $before = @{}
    foreach ($name in $Variables.Keys) {
        $before[$name] = (Get-Item "env:$name" -ErrorAction Ignore)?.Value
        Set-Item "env:$name" $Variables[$name]
    }

    try { & $Script }
    finally { $before.Keys | ForEach-Object { Set-Item "env:$_" $before[$_] } }
}
