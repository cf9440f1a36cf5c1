# Packages: afl++
# Fuzzes our parsers with SharpFuzz under AFL++, a target a core. Each run starts afresh in artifacts/fuzz.

Install-NamedPackage $PSCommandPath
Build-Project tests/Fuzz

$program = 'artifacts/bin/PSTransfer.Fuzz/release/PSTransfer.Fuzz.dll'
Remove-Item artifacts/fuzz -Recurse -Force -ErrorAction Ignore
Copy-Item (Split-Path $program) artifacts/fuzz/bin -Recurse
Invoke-Dotnet $program, prepare, artifacts/fuzz

$targets = @(Get-ChildItem artifacts/fuzz/seeds | ForEach-Object Name | Where-Object { $_ -like "*$Filter*" })
if (-not $targets) {
    throw "No target's name contains '$Filter'."
}

$settings = @(
    'AFL_SKIP_BIN_CHECK=1' # The instrumentation is in our assemblies, not in dotnet.
    'AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1' # SharpFuzz reports them, wherever core dumps go.
    'AFL_MAP_SIZE=65536', 'AFL_NO_UI=1', 'AFL_NO_AFFINITY=1', 'AFL_SKIP_CPUFREQ=1'
    'DOTNET_GCHeapHardLimit=0x20000000' # Past 512 MiB, an allocation throws.
)

$results = $targets | ForEach-Object -ThrottleLimit ([Environment]::ProcessorCount) -Parallel {
    $seeds, $output = "artifacts/fuzz/seeds/$_", "artifacts/fuzz/$_"
    $limits = '-V', $using:FuzzSeconds, '-t', 20000, '-G', 16384
    nice -n 10 env $using:settings afl-fuzz -i $seeds -o $output @limits -- dotnet artifacts/fuzz/bin/PSTransfer.Fuzz.dll fuzz $_ *> "$output.log"
    if ($LASTEXITCODE) {
        throw "afl-fuzz failed. See $output.log."
    }

    $statistics = Get-Content "$output/default/fuzzer_stats" -Raw | ConvertFrom-StringData -Delimiter :
    [pscustomobject]@{
        Target     = $_
        Seconds    = [int] $statistics.run_time
        Executions = [long] $statistics.execs_done
        Edges      = [int] $statistics.edges_found
        Crashes    = [int] $statistics.saved_crashes
        Hangs      = [int] $statistics.saved_hangs
    }
}

$results | Format-Table | Out-Host

# AFL++ passes over a seed that crashes, so the seeds are replayed too.
$failed = @($results | Where-Object {
        $inputs = Get-ChildItem "artifacts/fuzz/seeds/$($_.Target)/*", "artifacts/fuzz/$($_.Target)/default/crashes/id*"
        env $settings dotnet $program replay $_.Target $inputs.FullName | Out-Host
        $LASTEXITCODE -or $_.Crashes -or $_.Hangs
    })
if ($failed) {
    throw "There are findings in $($failed.Target -join ', '). Their inputs are in artifacts/fuzz/<target>/default/crashes and hangs."
}
