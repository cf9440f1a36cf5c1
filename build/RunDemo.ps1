$ErrorActionPreference = 'Stop'
Import-Module $PSScriptRoot/../PSTransfer.psd1
Add-Type -LiteralPath $PSScriptRoot/../artifacts/bin/PSTransfer.TestServers/release/PSTransfer.TestServers.dll

function Show-Step([string] $Story, [scriptblock] $Command) {
    Write-Host "`n# $Story" -ForegroundColor Green
    Write-Host "PS> $("$Command".Trim())" -ForegroundColor Cyan
    try {
        (. $Command | Out-String).Trim() | Write-Host
    }
    catch [PSTransfer.TransferException] {
        Write-Host "$($_.InvocationInfo.MyCommand): $($_.Exception.Message)" -ForegroundColor Red
        return $_.Exception.Code
    }
}

$root = [PSTransfer.TestServers.TestCertificate]::Root('Corp Root CA')
$server = [PSTransfer.TestServers.TlsServer]::Serve($root.Intermediate('Corp Issuing CA').Issue().Chain)
$folder = [IO.Directory]::CreateTempSubdirectory('pstransfer-demo').FullName
$env:no_proxy = 'localhost'
$env:PSTRANSFER_TRUST_FILE = Join-Path $folder trust.json
Push-Location $folder
try {
    $url, $sha256 = $server.Url, $root.Sha256
    Write-Host "A server with a private CA is listening at `$url = $url"
    Write-Host "Its owner has told us the root's fingerprint, `$sha256 = $sha256"
    Write-Host 'Trust is stored in a temporary file here, and not in your own.'

    $codes = @(
        Show-Step 'The transfer fails. The error says why, and what to do.' { Invoke-Transfer $url }
        Show-Step 'Look at the endpoint, without sending it a request.' { Test-TlsEndpoint $url }
        Show-Step 'Trust the root for this host, once. The fingerprint proves that it is the right one.' { Add-TransferTrust $url -Fingerprint $sha256 }
        Show-Step 'The same command now succeeds, verified.' { Invoke-Transfer $url }
        Show-Step 'Other tools take a bundle.' { New-CaBundle -Uri $url -Fingerprint $sha256 -IncludeSystemStore -OutFile ca.pem -WarningAction Ignore }
    )
    if ("$codes" -ne 'PeerVerificationFailed' -or -not (Invoke-Transfer $url).Tls.IsVerified) {
        throw 'The story did not go as told.'
    }
}
finally {
    Pop-Location
    $server.Dispose()
    Remove-Item -LiteralPath $folder -Recurse
}
