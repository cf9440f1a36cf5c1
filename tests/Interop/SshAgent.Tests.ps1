# Packages: openssh-server openssh-client openssl
using namespace System.Net.Sockets

BeforeAll {
    . $PSScriptRoot/Support.ps1
    . $PSScriptRoot/FileServers.ps1
    $folder = New-ServerFolder
    $sshd = Start-Sshd $folder
    Set-Content "$($sshd.Home)/hello" hello -NoNewline
    $url = "sftp://tester@127.0.0.1:$($sshd.Port)/~/hello"
    $null = New-Item $folder/client/.ssh -ItemType Directory
    Set-Content $folder/client/.ssh/known_hosts "[127.0.0.1]:$($sshd.Port) $($sshd.HostKeys.Ecdsa.Public)"
    Copy-Item $sshd.UserKey.Path $folder/client/.ssh/id_ed25519

    $sockets = @{}
    foreach ($name in 'stale', 'silent', 'babbling') {
        $sockets[$name] = [Socket]::new('Unix', 'Stream', 'Unspecified')
        $sockets[$name].Bind([UnixDomainSocketEndPoint]::new("$folder/$name"))
    }

    $sockets.silent, $sockets.babbling | ForEach-Object Listen
    $babbler = Start-ThreadJob { $peer = ($using:sockets).babbling.Accept(); $null = $peer.Send([byte[]] [char[]] 'HTTP/1.1 400 Bad Request') }
}

AfterAll {
    $sockets.Values | ForEach-Object Dispose
    Remove-Job $babbler -Force
    Stop-Server $sshd.Process
    Remove-Item $folder -Recurse -Force
}

Describe 'An SSH agent' {
    It 'that is <Kind> is passed over for the usual key file' -ForEach @(
        @{ Kind = 'gone'; Name = 'nowhere/agent' }, @{ Kind = 'no longer listening'; Name = 'stale' }, @{ Kind = 'a plain file'; Name = 'sshd_config' }
        @{ Kind = 'named too long for a socket'; Name = 'x' * 200 }, @{ Kind = 'silent'; Name = 'silent' }, @{ Kind = 'something else'; Name = 'babbling' }
    ) {
        $trace = Use-Environment @{ HOME = "$folder/client"; SSH_AUTH_SOCK = "$folder/$Name" } { Invoke-Transfer $url -Verbose -ErrorAction Stop 4>&1 }
        $trace[-1].Content | Should -Be hello
        "$trace" | Should -BeLike "*The SSH agent at '$folder/$Name' gave no keys*"
    }

    It 'that is gone is named when the login is refused' {
        Use-Environment @{ HOME = "$folder/client"; SSH_AUTH_SOCK = "$folder/nowhere" } {
            (Get-Failure { Invoke-Transfer $url.Replace('tester', 'stranger') }).Message | Should -BeLike "*agent at '$folder/nowhere' gave no keys: it is not running*"
            (Get-Failure { Invoke-Transfer $url -KeyFile "$($sshd.UserKey.Path).pub" }).Message | Should -BeLike '*gave no keys: it is not running*'
        }
    }
}
