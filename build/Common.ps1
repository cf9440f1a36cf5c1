# What the tasks share. They run in the repository's root.

$FinishedTasks = [Collections.Generic.HashSet[string]]::new()

function Invoke-Task([string[]] $Name) {
    foreach ($each in $Name) {
        $script = Get-ChildItem build -Filter *.ps1 | Where-Object BaseName -EQ $each
        if ($FinishedTasks.Add($script.BaseName)) {
            & $script.FullName
        }
    }
}

function Invoke-Dotnet([string[]] $Arguments) {
    dotnet @Arguments
    if ($LASTEXITCODE) {
        throw "dotnet $($Arguments[0]) failed with exit code $LASTEXITCODE."
    }
}

function Build-Project([string] $Project, [string[]] $Arguments = @()) {
    Invoke-Dotnet (-split "build $Project --configuration Release --verbosity quiet --nologo" + $Arguments)
}

# A process never unloads an assembly, so whatever imports the module gets a PowerShell of its own.
function Invoke-FreshPowerShell([string] $File, [string[]] $Arguments) {
    $program = [Environment]::ProcessPath
    $isDotnetTool = (Split-Path $program -LeafBase) -eq 'dotnet'
    $start = @(if ($isDotnetTool) { Join-Path $PSHOME pwsh.dll })
    & $program @start -NoProfile -NonInteractive -File $File @Arguments
}

# Installs those of the Debian packages that files name in a "# Packages:" line, and that are missing.
function Install-NamedPackage([IO.FileInfo[]] $File) {
    $lines = @($File | ForEach-Object { Get-Content -LiteralPath $_.FullName }) -match '^# Packages: '
    $wanted = @($lines | ForEach-Object { -split $_.Split(':')[1] } | Sort-Object -Unique)
    if ($wanted -and -not (Get-Command dpkg-query -ErrorAction Ignore)) {
        throw 'This task needs Debian or a system derived from it.'
    }

    $missing = @($wanted | Where-Object { (dpkg-query --show '--showformat=${db:Status-Status}' $_ 2>$null) -ne 'installed' })
    if ($missing) {
        $command = @(if ((id -u) -ne '0') { 'sudo' }) + 'sh', 'build/install-packages.sh' + $missing
        & $command[0] @($command | Select-Object -Skip 1)
        if ($LASTEXITCODE) {
            throw "Could not install $($missing -join ', ')."
        }
    }

    # Debian installs only one FTP server at a time. Those in an "# Unpacked:" line go to artifacts/unpacked instead.
    $lines = @($File | ForEach-Object { Get-Content -LiteralPath $_.FullName }) -match '^# Unpacked: '
    $wanted = @($lines | ForEach-Object { -split $_.Split(':')[1] } | Sort-Object -Unique)
    if ($wanted | Where-Object { -not (Test-Path artifacts/unpacked/$_) }) {
        # All at once, because a server and its modules must be of one version.
        sh build/unpack-package.sh artifacts/unpacked @wanted
        if ($LASTEXITCODE) {
            throw "Could not unpack $($wanted -join ', ')."
        }
    }
}

# The Pester files below a folder that -Filter picks.
function Get-TestFile([string] $Folder) {
    Get-ChildItem -LiteralPath $Folder -Recurse -Filter *.Tests.ps1 | Where-Object Name -Like "*$Filter*"
}

# Runs Pester files in a fresh PowerShell, and leaves the counts in artifacts/results.
function Invoke-PesterSuite([string] $Suite, [IO.FileInfo[]] $File) {
    if ($File) {
        $results = "artifacts/results/$Suite.json"
        Invoke-FreshPowerShell build/RunPester.ps1 (@($results) + $File.FullName)
        if (-not (Test-Path -LiteralPath $results)) {
            throw "Pester ended without results, with exit code $LASTEXITCODE."
        }
    }
}

function Clear-TestResult([string[]] $Suite) {
    $null = New-Item artifacts/results -ItemType Directory -Force
    $Suite | ForEach-Object { Remove-Item "artifacts/results/$_.json" -ErrorAction Ignore }
}

function Assert-TestResult([string[]] $Suite) {
    $passed = $failed = 0
    foreach ($file in $Suite | ForEach-Object { Get-Item "artifacts/results/$_.json" -ErrorAction Ignore }) {
        $counts = Get-Content -LiteralPath $file.FullName -Raw | ConvertFrom-Json
        $passed += $counts.Passed
        $failed += $counts.Failed
    }

    Write-Host "$passed passed, $failed failed"
    if ($failed -or -not $passed) {
        throw $(if ($failed) { 'Tests failed.' } else { 'No test ran.' })
    }
}
