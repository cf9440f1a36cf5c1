# Runs one command line with curl and with Invoke-Curl, and wants the same bytes and the given exit code from both.
function Compare-WithCurl([string[]] $Arguments, [int] $ExitCode = 0) {
    $outcomes = foreach ($client in (Get-Command curl -CommandType Application)[0], 'Invoke-Curl') {
        $file = Join-Path $TestDrive (New-Guid)
        $null = & $client --silent --max-time 60 --output $file @Arguments 2>$null
        "exit $LASTEXITCODE, $(if (-not $LASTEXITCODE -and (Test-Path $file) -and (Get-Item $file).Length) { (Get-FileHash $file).Hash })"
    }

    $outcomes[0] | Should -BeLike "exit $ExitCode,*" -Because 'that is what curl is known to do'
    $outcomes[1] | Should -Be $outcomes[0]
}

# Starts stunnel with a TLS port in front of each plain one.
function Start-Stunnel([hashtable] $PlainByTlsPort, [hashtable] $Site, [string] $Folder) {
    Set-Content -LiteralPath $Folder/stunnel.conf @(
        'foreground = yes', 'pid =', "cert = $($Site.Chain)", "key = $($Site.Key)"
        $PlainByTlsPort.Keys | ForEach-Object { "[$_]", "accept = 127.0.0.1:$_", "connect = 127.0.0.1:$($PlainByTlsPort[$_])" }
    )
    Start-Server stunnel4 $Folder/stunnel.conf $Folder @($PlainByTlsPort.Keys)
}
