# Dot-sourced by the files that run a command line through curl and through Invoke-Curl.

# Checks that both give the same exit code, which is the expected one, and the same bytes. $Also adds what a server saw.
function Assert-SameAsCurl([string[]] $Arguments, [int] $Code, [scriptblock] $Also = {}) {
    $outcomes = foreach ($client in 'curl', 'Invoke-Curl') {
        $file = Join-Path $TestDrive (New-Guid)
        $null = & $client -q -s --noproxy '*' -m 60 -o $file @Arguments 2>$null 3>$null
        $LASTEXITCODE | Should -Be $Code -Because "$client should end so"
        $bytes = $Code -eq 0 -and (Test-Path $file) ? [Text.Encoding]::Latin1.GetString([IO.File]::ReadAllBytes($file)) : ''
        "$bytes`n$(& $Also)"
    }
    $outcomes[1] | Should -BeExactly $outcomes[0]
}
