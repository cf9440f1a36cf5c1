# Packages: acl util-linux

using namespace PSTransfer.TestServers

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $server = [ScriptedServer]::new([ScriptedServer]::Reply(200, 'new', 'Set-Cookie: a=1'))
    $folder = New-ServerFolder

    function New-OldFile([string] $Path, [string] $Owner, [string] $Mode) {
        Set-Content -LiteralPath $Path '# Netscape HTTP Cookie File'
        chown $Owner $Path
        chmod $Mode $Path
        $Path
    }
}

AfterAll {
    $server.Dispose()
    Remove-Item $folder -Recurse -Force
}

Describe 'A file that root replaces' {
    It 'keeps its owner, group and mode' {
        $path = New-OldFile $folder/download 1234:5678 640
        $null = Invoke-Transfer $server.Url -OutFile $path
        (Get-Content $path), (stat -c '%u:%g %a' $path) | Should -Be new, '1234:5678 640'
    }

    It 'keeps its owner if it is a cookie jar, which is private' {
        $path = New-OldFile $folder/jar 1234:5678 640
        $null = Invoke-Transfer $server.Url -Session (New-TransferSession -CookieJar $path)
        (Get-Content $path -Raw) | Should -Match 'a\t1'
        stat -c '%u:%g %a' $path | Should -Be '1234:5678 600'
    }

    It 'keeps its access list, so that its group gets no more than it had' {
        $path = New-OldFile $folder/listed 1234:5678 600
        setfacl -m u:4321:rw $path
        $null = Invoke-Transfer $server.Url -OutFile $path
        "$(getfacl --omit-header --numeric --absolute-names $path)".Trim() | Should -Be 'user::rw- user:4321:rw- group::--- mask::rw- other::---'
    }

    It 'is not handed to whoever put its name into a folder that anyone can write' {
        $shared = (New-Item $folder/shared -ItemType Directory).FullName
        chmod 1777 $shared
        $path = New-OldFile $shared/planted 1234:5678 660
        $null = Invoke-Transfer $server.Url -OutFile $path
        stat -c '%u:%g %a' $path | Should -Be '0:0 600'
    }
}

Describe 'A file that someone replaces who cannot give it away' {
    It 'keeps a group that is theirs, and takes the rights of one that is not' {
        $paths = (New-OldFile $folder/ours 1234:777 664), (New-OldFile $folder/theirs 1234:888 664)
        $command = "Import-Module '$RepositoryRoot/PSTransfer.psd1'; '$($paths -join "', '")' | % { Invoke-Transfer $($server.Url) -OutFile `$_ }"
        $null = setpriv --bounding-set=-chown --groups=777 ([Environment]::ProcessPath) @(Get-PowerShellArgument) $command
        stat -c '%u:%g %a' @paths | Should -Be '0:777 664', '0:0 644'
    }
}
