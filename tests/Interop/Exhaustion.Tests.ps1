# Packages: util-linux vsftpd openssh-server openssh-client openssl
using namespace PSTransfer.TestServers

# The faults that need real servers, a process of their own, or Linux: a file system that can fill up, signals, and /proc.
BeforeDiscovery { $protocols = 'HTTP', 'HTTP2', 'FTP', 'FTPS', 'SFTP' }

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $leaf = $root.Issue()
    $trust = @{ CaFile = $root.Save("$folder/root.pem") }
    $web = [WebServer]::new($leaf.Chain)
    $vsftpd = Start-Vsftpd $folder (Save-ServerCertificate $leaf $folder) Explicit
    $sshd = Start-Sshd $folder

    # Each site serves files that are named by their size.
    $size = 3000000
    $ftpUrl = "ftp://ftp:$FileServerPassword@127.0.0.1:$($vsftpd.Port)/pub"
    $sites = @{
        HTTP = @{ Url = "$($web.Http)/bytes"; Options = @{} }
        HTTP2 = @{ Url = "$($web.Https)/bytes"; Options = $trust }
        FTP = @{ Url = $ftpUrl; Options = @{}; Folder = "$($vsftpd.Root)/pub" }
        FTPS = @{ Url = $ftpUrl; Options = $trust; Folder = "$($vsftpd.Root)/pub" }
        SFTP = @{
            Url = "sftp://tester:$FileServerPassword@127.0.0.1:$($sshd.Port)/~"
            Options = @{ HostKeyFingerprint = $sshd.HostKeys.Ed25519.Fingerprint }
            Folder = $sshd.Home
        }
    }
    foreach ($place in $sites.FTP.Folder, $sshd.Home) { 100, $size | ForEach-Object { [IO.File]::WriteAllBytes("$place/$_", [TestData]::Bytes($_)) } }
    $source = "$($sshd.Home)/$size"

    function Get-Call([string] $Protocol, [string] $Name, [hashtable] $More = @{}) {
        $call = $sites[$Protocol].Options + @{ Uri = "$($sites[$Protocol].Url)/$Name" }
        $More.Keys | ForEach-Object { $call[$_] = $More[$_] }
        $call
    }

    # Starts a PowerShell of its own behind the given command. The script finds the data in $given.
    function Start-Apart([scriptblock] $Script, [object] $Given, [string[]] $Behind = 'env') {
        $data = "$folder/$(New-Guid).json"
        ConvertTo-Json $Given -Depth 5 | Set-Content $data
        $command = "`$ProgressPreference = 'SilentlyContinue'; Import-Module $RepositoryRoot/PSTransfer.psd1; " +
            "`$given = Get-Content $data -Raw | ConvertFrom-Json -AsHashtable`n$Script"
        $words = @($Behind | Select-Object -Skip 1) + [Environment]::ProcessPath + (Get-PowerShellArgument) + $command
        $start = [Diagnostics.ProcessStartInfo]::new($Behind[0], [string[]] $words)
        $start.RedirectStandardOutput = $true
        [Diagnostics.Process]::Start($start)
    }

    function Invoke-Apart { (Start-Apart @args).StandardOutput.ReadToEnd().TrimEnd().Split("`n") }

    # Older than any remote file, so that -Resume does not take it for the start of one.
    function New-OldFile {
        $file = New-Item "$folder/$(New-Guid)/file" -Value old -Force
        $file.LastWriteTime = '2020-01-01'
        $file.FullName
    }

    function Wait-ForPart([Diagnostics.Process] $Writer, [string] $Path) {
        $deadline = [datetime]::UtcNow.AddMinutes(2)
        while ((Get-Item $Path -ErrorAction Ignore).Length -lt 200000) {
            if ($Writer.HasExited -or [datetime]::UtcNow -gt $deadline) { throw "$Path did not grow." }
            Start-Sleep -Milliseconds 20
        }
    }

    function Assert-WholeAndAlone([string] $Path) {
        (Get-ChildItem (Split-Path $Path) -Force | Get-FileHash).Hash | Should -Be ([TestData]::Sha256($size))
    }
}

AfterAll {
    ${web}?.Dispose()
    Stop-Server $vsftpd.Process, $sshd.Process
    Remove-Item $folder -Recurse -Force
}

Describe 'A full disk' {
    It 'is a clear error that leaves the old file, in every protocol, whole or in segments' {
        $small = (New-Item $folder/small -ItemType Directory).FullName
        $calls = @(
            foreach ($protocol in $sites.Keys) { 1, 4 | ForEach-Object { Get-Call $protocol $size @{ Segments = $_ } } }
            @{ Uri = "$($web.Http)/zeros/3" }
            Get-Call SFTP $size @{ Uri = "$($sites.SFTP.Url -replace '^sftp', 'scp')/$size" }
        )
        $output = Invoke-Apart -Given @{ Calls = $calls; Folder = $small } -Behind unshare, --map-root-user, --mount {
            mount -t tmpfs -o size=1m none $given.Folder
            Set-Content "$($given.Folder)/file" old
            foreach ($call in $given.Calls) {
                $failure = (Invoke-Transfer @call -OutFile "$($given.Folder)/file" 2>&1).Exception
                "$([int] $failure.Code) $($failure.Message) $(Get-ChildItem $given.Folder -Force | Get-Content)"
            }
        }
        $output | Should -HaveCount $calls.Count
        $output | Should -BeLike "23 Cannot write '$small/file': No space left on device. old"
    }
}

Describe 'One retry gets past a cut' {
    It 'at any point of <Protocol>, both ways, against the real server' -ForEach @(
        @{ Protocol = 'FTPS'; Stride = 7 }, @{ Protocol = 'SCP'; Stride = 5 }
    ) {
        $site = $Protocol -replace 'SCP', 'SFTP'
        foreach ($isUpload in $false, $true) {
            $step = 0
            do {
                $step += $env:PSTRANSFER_TEST_EVERY_STEP ? 1 : $Stride
                $line = [FaultyProxy] @{ Fault = 'Cut'; AtStep = $step; StrikesMidway = $step % 2 }
                $target = $isUpload ? "$($sites[$site].Folder)/cut-$step" : (New-OldFile)
                $call = $isUpload ? (Get-Call $site cut-$step @{ InFile = "$($sshd.Home)/100" }) : (Get-Call $site 100 @{ OutFile = $target })
                $call.Uri = $Protocol -eq 'SCP' ? $call.Uri -replace '^sftp', 'scp' : $call.Uri
                try { $outcome = Invoke-Transfer @call -Proxy $line.Url -MaximumRetryCount 1 -RetryIntervalSec 0 -WarningAction Ignore 2>&1 }
                finally { $line.Dispose() }
                $outcome | Should -BeOfType PSTransfer.TransferResult -Because "of the cut at step $step"
                (Get-FileHash $target).Hash | Should -Be ([TestData]::Sha256(100))
            } while ($line.Struck.IsCompleted)
            $step | Should -BeGreaterThan 10
        }
    }
}

Describe 'After a killed process, -Resume' {
    BeforeAll {
        $stalling = [FaultyProxy] @{ Fault = 'Stall'; AfterBytes = 600000 }
        $calls = @{}
        foreach ($protocol in $sites.Keys) {
            $calls["$protocol download"] = Get-Call $protocol $size @{ OutFile = New-OldFile }
            $calls["$protocol download in segments"] = Get-Call $protocol $size @{ OutFile = New-OldFile; Segments = 3 }
            if ($sites[$protocol].Folder) { $calls["$protocol upload"] = Get-Call $protocol "$protocol-upload" @{ InFile = $source } }
        }

        $process = Start-Apart -Given @($calls.Values | ForEach-Object { $_ + @{ Proxy = $stalling.Url } }) {
            $module = Join-Path (Get-Module PSTransfer).ModuleBase PSTransfer.psd1
            $given | ForEach-Object -ThrottleLimit $given.Count -Parallel {
                Import-Module $using:module
                Invoke-Transfer @_ -ProgressAction SilentlyContinue
            }
        }
        try {
            $calls.Values.OutFile | Where-Object { $_ } | ForEach-Object { Wait-ForPart $process "$_.pstransfer-partial" }
            'FTP', 'FTPS', 'SFTP' | ForEach-Object { Wait-ForPart $process "$($sites[$_].Folder)/$_-upload" }
        }
        finally {
            Stop-Server $process
            $stalling.Dispose()
        }
    }

    It 'finishes a <_> download, whole or in segments' -ForEach $protocols {
        foreach ($call in $calls["$_ download"], $calls["$_ download in segments"]) {
            Get-Content $call.OutFile | Should -Be old
            $counting = [FaultyProxy]::new()
            try { $null = Invoke-Transfer @call -Resume -Proxy $counting.Url -ErrorAction Stop }
            finally { $counting.Dispose() }
            Assert-WholeAndAlone $call.OutFile

            # FTP cannot ask for a range's end, so a server sends on past each segment.
            $counting.BytesPassed | Should -BeLessThan ($call.Segments -and $_ -like 'FTP*' ? $size * 4 : $size)
        }
    }

    It 'finishes a <_> upload' -ForEach FTP, FTPS, SFTP {
        $call = $calls["$_ upload"]
        (Invoke-Transfer @call -Resume -ErrorAction Stop).UploadSize | Should -BeLessThan $size
        (Get-FileHash "$($sites[$_].Folder)/$_-upload").Hash | Should -Be ([TestData]::Sha256($size))
    }
}

Describe 'A process that is stuck in a <_> download' -ForEach $protocols {
    BeforeAll {
        $stalling = [FaultyProxy] @{ Fault = 'Stall'; AfterBytes = 600000 }
        $call = Get-Call $_ $size @{ OutFile = New-OldFile }
        $stuck = $call + @{ Proxy = $stalling.Url; OperationTimeoutSeconds = 0 }
        $process = Start-Apart -Given $stuck -Behind env, --default-signal=INT { Invoke-Transfer @given }
        Wait-ForPart $process "$($call.OutFile).pstransfer-partial"
    }

    AfterAll {
        Stop-Server $process
        $stalling.Dispose()
    }

    It 'neither hinders another that writes the same file, nor harms that file at Ctrl+C' {
        Get-Content $call.OutFile | Should -Be old
        $null = Invoke-Transfer @call -Resume -ErrorAction Stop
        "$($call.OutFile).pstransfer-partial" | Should -Exist
        sh -c "kill -INT $($process.Id)"
        $process.WaitForExit(60000) | Should -BeTrue
        Assert-WholeAndAlone $call.OutFile
    }
}

Describe '10,000 calls, good and bad' {
    It 'leak no socket, file or thread in <_>' -ForEach HTTP, FTP, SFTP {
        $protocol, $out = $_, @{ OutFile = "$folder/out" }
        $uploaded = $protocol -eq 'HTTP' ? '../echo' : 'leak'
        $cutting = [FaultyProxy] @{ Fault = 'Cut'; AfterBytes = 100000 }
        $sources = @($sites.Keys -like "$protocol*" | Sort-Object)

        # The calls that end their connection cost a login each, so they are fewer.
        $given = @{
            Good = @($sources | ForEach-Object { Get-Call $_ 100 $out; Get-Call $_ $uploaded @{ InFile = "$($sshd.Home)/100" } })
            Light = @($sources | ForEach-Object { Get-Call $_ 100 @{ Method = 'HEAD' } })
            Bad = @($sources | ForEach-Object { Get-Call $_ missing $out; Get-Call $_ 100 ($out + @{ Checksum = '0' * 64 }) })
            Broken = @(
                Get-Call $protocol 100 @{ ConnectTo = "::127.0.0.1:$(Get-FreePort)" }
                Get-Call $sources[-1] 100 ($protocol -eq 'SFTP' ? @{ HostKeyFingerprint = '0' * 64 } : @{ ServerName = 'other.test' })
                $sources | ForEach-Object { Get-Call $_ $size ($out + @{ Proxy = $cutting.Url }) }
                $sources | ForEach-Object { Get-Call $_ $size ($out + @{ LimitOption = @{ MaximumSize = 1 } }) }
                if ($protocol -ne 'HTTP') { Get-Call $protocol 100 @{ Uri = "$($sites[$protocol].Url)/100".Replace($FileServerPassword, 'wrong') } }
            )
        }

        # A collection would close what was leaked, so few are made, and the peak counts.
        $output = Invoke-Apart -Given $given -Behind env, DOTNET_GCgen0size=0x10000000 {
            function Measure-Peak([int] $Calls, [int] $Breaks) {
                $plan = @(
                    foreach ($number in 1..$Calls) {
                        $kind = ($number % 41 -eq 0) ? 'Good' : ($number % 41 -eq 1) ? 'Bad' : 'Light'
                        , ($kind, $given[$kind][$number % $given[$kind].Count])
                    }
                    1..$Breaks | ForEach-Object { $given.Broken | ForEach-Object { , ('Broken', $_) } }
                )
                $handles = $threads = $surprises = $count = 0
                foreach ($step in $plan) {
                    $kind, $call = $step
                    $surprises += [bool] (Invoke-Transfer @call -ErrorAction Ignore) -ne ($kind -in 'Good', 'Light')
                    if (++$count % 500 -eq 0 -or $count -eq $plan.Count) {
                        $open = @([IO.DirectoryInfo]::new('/proc/self/fd').GetFileSystemInfos().LinkTarget -notlike '*.dll')
                        $handles = [Math]::Max($handles, $open.Count)

                        # The runtime's pool of workers grows and shrinks by itself.
                        $own = [IO.Directory]::GetDirectories('/proc/self/task').Length - [Threading.ThreadPool]::ThreadCount
                        $threads = [Math]::Max($threads, $own)
                    }
                }

                $handles, $threads, $surprises
            }

            Measure-Peak 200 1
            Measure-Peak 10000 8
        }
        $cutting.Dispose()
        $handles, $threads, $null, $handlesAfter, $threadsAfter, $surprises = [int[]] $output
        $surprises | Should -Be 0
        $handles | Should -BeGreaterThan 0
        $handlesAfter | Should -BeLessOrEqual ($handles + 5)
        $threadsAfter | Should -BeLessOrEqual ($threads + 5)
    }
}
