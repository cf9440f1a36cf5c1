# Packages: util-linux
using namespace PSTransfer.TestServers

# These need Linux: a file system that can fill up, a cap on memory, and /proc.
BeforeAll {
    . $PSScriptRoot/Support.ps1
    $folder = New-ServerFolder
    $root = [TestCertificate]::Root('Corp Root CA')
    $caFile = $root.Save("$folder/root.pem")
    $server = [WebServer]::new($root.Issue().Chain)

    # What a script writes in a PowerShell of its own, which is started behind the given command.
    function Invoke-Apart([string] $Script, [string[]] $Behind = 'env') {
        Set-Content $folder/script.ps1 "`$ProgressPreference = 'SilentlyContinue'; Import-Module $RepositoryRoot/PSTransfer.psd1`n$Script"
        & $Behind[0] @($Behind | Select-Object -Skip 1) ([Environment]::ProcessPath) @(Get-PowerShellArgument) $folder/script.ps1
    }
}

AfterAll {
    $server.Dispose()
    Remove-Item $folder -Recurse -Force
}

Describe 'A full disk' {
    It 'is a clear error that leaves the old file, whole or in segments' {
        $null = New-Item $folder/small -ItemType Directory
        $output = Invoke-Apart -Behind unshare, --map-root-user, --mount @"
mount -t tmpfs -o size=1m none $folder/small
Set-Content $folder/small/file old
foreach (`$options in @{ Uri = '$($server.Http)/bytes/3000000' }, @{ Uri = '$($server.Http)/bytes/3000000'; Segments = 4 }, @{ Uri = '$($server.Http)/zeros/3' }) {
    Invoke-Transfer @options -OutFile $folder/small/file -ErrorVariable failure -ErrorAction SilentlyContinue
    "`$([int] `$failure[0].Exception.Code) `$(`$failure[0].Exception.Message) `$(Get-ChildItem $folder/small -Force | Get-Content)"
}
"@
        $output | Should -HaveCount 3
        $output | Should -BeLike "23 Cannot write '$folder/small/file': *space* old"
    }
}

Describe 'Under a heap of 512 MiB' {
    It 'a body that is too large for memory, or expands without end, is refused' {
        $output = Invoke-Apart -Behind env, DOTNET_GCHeapHardLimit=0x20000000 @"
Invoke-Transfer $($server.Http)/zeros/5000 2>&1 | ForEach-Object { `$_.Exception.Message }
Invoke-Transfer $($server.Http)/zeros/5000 -OutFile /dev/null 2>&1 | ForEach-Object { `$_.Exception.Message }
"@
        $output[0] | Should -BeLike '*256 MiB*-OutFile*'
        $output[1] | Should -BeLike '*expands past 1 GiB*'
    }
}

Describe '10,000 calls, good and bad' {
    It 'leak no socket, file or thread' {
        $output = Invoke-Apart @"
`$good = @{ Uri = '$($server.Https)'; CaFile = '$caFile' }, @{ Uri = '$($server.Http)/bytes/100'; OutFile = '$folder/out' }
`$bad = @{ Uri = '$($server.Http)/status/500'; OutFile = '$folder/out' }, @{ Uri = 'http://127.0.0.1:$(Get-FreePort)' },
    @{ Uri = '$($server.Http)/bytes/90000'; OutFile = '$folder/out'; LimitOption = @{ MaximumSize = 1 } },
    @{ Uri = '$($server.Http)/bytes/90000'; OutFile = '$folder/out'; Checksum = '0' * 64 },
    @{ Uri = '$($server.Https)'; CaFile = '$caFile'; ServerName = 'other.test' }
foreach (`$calls in 500, 10000) {
    foreach (`$call in 1..`$calls) {
        `$options = `$call % 4 ? `$good[`$call % 2] : `$bad[`$call % 5]
        `$null = Invoke-Transfer @options -ErrorAction Ignore
    }

    (Get-ChildItem /proc/self/fd).Count
    (Get-ChildItem /proc/self/task).Count
}
"@
        $handles, $threads, $handlesAfter, $threadsAfter = [int[]] $output
        $handlesAfter | Should -BeLessOrEqual ($handles + 10)
        $threadsAfter | Should -BeLessOrEqual ($threads + 10)
    }
}
