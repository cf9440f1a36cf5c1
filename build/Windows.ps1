# Runs the package in Windows' PowerShell under Wine: tests/Windows against Debian's servers, and the Pester files that tests/Windows/Plan.psd1 names.

$TimeLimitSeconds = 360
$plan = Import-PowerShellDataFile -LiteralPath tests/Windows/Plan.psd1
$planned = @($plan.Lanes | ForEach-Object { $_ })

# Gives the file and line of each test that is left out, and fails on an entry that names no test.
function Find-LeftOutTest {
    foreach ($group in $plan.LeftOut) {
        Write-Host "Left out, because $($group.Reason):"
        foreach ($entry in $group.Tests) {
            $file, $name = $entry -split ': ', 2
            $pattern = "^\s*(It|Context|Describe) '$([regex]::Escape($name.Replace("'", "''")))'"
            $found = @(if ($file -in $planned) { Select-String -LiteralPath "tests/$file.Tests.ps1" -Pattern $pattern -CaseSensitive })
            if ($found.Count -ne 1) {
                throw "tests/Windows/Plan.psd1 leaves out '$entry', which names $($found.Count) of the tests that it runs."
            }

            Write-Host "  $entry"
            "$file.Tests.ps1:$($found[0].LineNumber)"
        }
    }
}

# The tests find the module in the folder above theirs, so they are copied into the unpacked package.
function New-Stage {
    $stage = Join-Path $PWD artifacts/windows
    if (Test-Path -LiteralPath $stage) {
        Remove-Item -LiteralPath $stage -Recurse -Force
    }

    [IO.Compression.ZipFile]::ExtractToDirectory("$PWD/out/PSTransfer.$($Manifest.ModuleVersion).nupkg", $stage)
    cp --recursive --parents build tests/Interop tests/Pester tests/Windows artifacts/modules artifacts/bin/PSTransfer.TestServers/release $stage
    if ($LASTEXITCODE) {
        throw 'Could not copy the tests.'
    }

    $stage
}

# Whatever a lane starts, wineserver too, ends with its namespace.
function Start-Lane([string] $Name, [string[]] $File) {
    $powerShell = @([Environment]::ProcessPath; if ((Split-Path ([Environment]::ProcessPath) -LeafBase) -eq 'dotnet') { Join-Path $PSHOME pwsh.dll })
    $arguments = @(
        '-c', 'exec "$@" >"$0" 2>&1 </dev/null', "$stage/$Name.log", 'timeout', '--signal=KILL', $TimeLimitSeconds
        'unshare', '--net', '--pid', '--mount-proc', '--kill-child', 'sh', '-c', 'ip link set lo up && "$@"', 'sh'
        $powerShell; '-NoProfile', '-NonInteractive', '-File', "$stage/build/RunWine.ps1"
        "$PWD/../shared/wine/winpwsh", $wineRoot, "$prefixes/$Name", "$Name.json"; $File
    )
    [Diagnostics.Process]::Start('sh', [string[]] $arguments)
}

$leftOut = @(Find-LeftOutTest)
$unplanned = (Get-ChildItem tests/Windows -Filter *.Tests.ps1).Name -replace '(.*)\.Tests\.ps1', 'Windows/$1' | Where-Object { $_ -notin $planned }
if ($unplanned) {
    throw "tests/Windows/Plan.psd1 has no lane for $($unplanned -join ', ')."
}

Install-NamedPackage (Get-Item tests/Windows/Servers.ps1)
sh build/set-up-wine.sh | Tee-Object -Variable setup | Out-Host
if ($LASTEXITCODE) {
    throw 'Could not set Wine up.'
}

$wineRoot = @($setup)[-1]
Invoke-Task Package
Build-Project tests/Servers
$stage = New-Stage
Set-Content -LiteralPath $stage/left-out.txt $leftOut

$prefixes = Join-Path $wineRoot "run-$(New-Guid)"
$lanes = [ordered]@{}
try {
    foreach ($lane in $plan.Lanes) {
        if ($files = @($lane -like "*$Filter*")) {
            $name = "Windows$($lanes.Count + 1)"
            $lanes[$name] = Start-Lane $name $files
        }
    }

    foreach ($name in $lanes.Keys) {
        $lanes[$name].WaitForExit()
        Get-Content -LiteralPath $stage/$name.log | Out-Host
        if (-not (Test-Path -LiteralPath $stage/$name.json)) {
            Write-Host "$name ended without results, with exit code $($lanes[$name].ExitCode). Code 137 is the limit of $TimeLimitSeconds seconds."
            @{ Passed = 0; Failed = 1 } | ConvertTo-Json | Set-Content -LiteralPath $stage/$name.json
        }

        Clear-TestResult $name
        Copy-Item -LiteralPath $stage/$name.json -Destination artifacts/results
    }
}
finally {
    $lanes.Values | ForEach-Object { $_.Kill($true) }
    rm --recursive --force --one-file-system $prefixes
}

Assert-TestResult $lanes.Keys
