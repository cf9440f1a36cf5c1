# Dot-sourced by the files that need a PowerShell in which nothing has been loaded yet.

# Runs a program to its end. Its input is a pipe that stays open and silent, as under a scheduler, so a prompt would wait until the time limit.
function Invoke-Program {
    param([string] $Program, [string[]] $Arguments, [hashtable] $Environment = @{}, [string] $Folder = $TestDrive, [int] $Seconds = 120)

    $start = [Diagnostics.ProcessStartInfo]::new($Program, $Arguments)
    $start.WorkingDirectory = $Folder
    $start.RedirectStandardInput = $start.RedirectStandardOutput = $start.RedirectStandardError = $true
    $start.Environment['NO_COLOR'] = '1'
    $start.Environment['DOTNET_TieredPGO'] = '0' # Profiling costs a short process more than it saves.
    $Environment.Keys | ForEach-Object { $start.Environment[$_] = $Environment[$_] }

    $process = [Diagnostics.Process]::Start($start)
    try {
        $output, $errors = $process.StandardOutput.ReadToEndAsync(), $process.StandardError.ReadToEndAsync()
        if (-not $process.WaitForExit($Seconds * 1000)) {
            $process.Kill($true)
            throw "$Program did not end. It wrote: $($output.Result) $($errors.Result)"
        }

        [pscustomobject]@{ ExitCode = $process.ExitCode; Lines = $output.Result.TrimEnd() -split '\r?\n'; Errors = $errors.Result }
    }
    finally {
        $process.Dispose()
    }
}

# Runs a script in a new process of this PowerShell, with variables that hold text, and gives the lines that it prints. It may write no error.
function Invoke-InNewProcess([scriptblock] $Script, [hashtable] $Variables = @{}, [hashtable] $Environment = @{}, [int] $Seconds = 120) {
    $file = Join-Path $TestDrive "$(New-Guid).ps1"
    $assignments = $Variables.Keys | ForEach-Object { "`$$_ = '$("$($Variables[$_])".Replace("'", "''"))'" }
    Set-Content -LiteralPath $file (@($assignments) + "`$ProgressPreference = 'SilentlyContinue'" + "$Script")

    # Dot-sourced, so that its variables are global, as those of a prompt or a profile are.
    $start = @(if ((Split-Path ([Environment]::ProcessPath) -LeafBase) -eq 'dotnet') { Join-Path $PSHOME pwsh.dll })
    $command = ". '$($file.Replace("'", "''"))'; exit 0"
    $run = Invoke-Program ([Environment]::ProcessPath) ($start + '-NoProfile', '-Command', $command) $Environment -Seconds $Seconds
    $run.Errors | Should -BeNullOrEmpty
    $run.ExitCode | Should -Be 0
    $run.Lines
}
