# A script of the kind that users write. Update-Tool.Tests.ps1 tests it without a network.

function Update-Tool([uri] $Feed, [version] $Installed, [string] $OutFile) {
    $report = Test-TlsEndpoint $Feed
    if ($report.Findings.Code -contains 'ExpiresSoon') {
        Write-Warning "The certificate $($report.Chain[0].Subject) has $($report.DaysRemaining) days left."
    }

    try {
        $latest = (Invoke-Transfer $Feed -ErrorAction Stop).Json
    }
    catch [PSTransfer.TransferException] {
        if ($_.Exception.Result.StatusCode -ne 503) { throw }
        return 'Later'
    }

    if ([version] $latest.version -le $Installed) {
        return 'Current'
    }

    $null = Invoke-Transfer $latest.url -OutFile $OutFile -Checksum "sha256:$($latest.sha256)" -ErrorAction Stop
    'Updated'
}
