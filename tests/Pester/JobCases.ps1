# What a job must do on every kind of file server. Dot-source it in a Describe whose BeforeEach sets $url to a new, empty folder there,
# $remote to where that is on this disk, $local to another empty folder, and $login to what Invoke-Transfer needs besides.

BeforeAll {
    $quiet = @{ ErrorVariable = 'errors'; ErrorAction = 'SilentlyContinue'; WarningVariable = 'warnings'; WarningAction = 'SilentlyContinue' }
    $longAgo = [datetime]::new(2020, 1, 2, 3, 4, 5, [DateTimeKind]::Utc)

    # Each file is 'path' or 'path=text'.
    function Add-File([string] $Root, [string[]] $File, [datetime] $Time = $longAgo) {
        foreach ($each in $File) {
            $path, $text = $each.Split('=')
            $null = [IO.Directory]::CreateDirectory([IO.Path]::GetDirectoryName("$Root/$path"))
            [IO.File]::WriteAllText("$Root/$path", $text)
            [IO.File]::SetLastWriteTimeUtc("$Root/$path", $Time)
        }

        if ($owner) { chown -Rh $owner $Root }
    }

    function Show-Folder([string] $Root) {
        [string[]] $lines = @(Get-ChildItem -LiteralPath $Root -Recurse -Force | ForEach-Object {
                $path = $_.FullName.Substring($Root.Length + 1).Replace('\', '/')
                $_.LinkTarget ? "$path@" : $_.PSIsContainer ? "$path/" : "$path=$([IO.File]::ReadAllText($_.FullName))".TrimEnd('=')
            })
        [Array]::Sort($lines, [StringComparer]::Ordinal)
        $lines -join ' '
    }

    function Get-Side([string] $Direction) {
        $Direction -eq 'down' ? ($remote, $local, ($login + @{ OutFile = $local })) : ($local, $remote, ($login + @{ InFile = $local }))
    }
}

It 'mirrors <_>, and then moves only what differs in size or time' -ForEach 'down', 'up' {
    $source, $target, $job = Get-Side $_
    Add-File $source a=1, b=1, c=1, sub/d=1, cache/x, skip.tmp
    Add-File $target extra, gone/deep/e, held/own.tmp, held/f, a.pstransfer-new-0123abcd
    $mirror = $job + @{ Recurse = $true; Update = $true; Prune = $true; Exclude = '*.TMP', 'cache'; ErrorAction = 'Stop' }
    $before = Show-Folder $target
    Invoke-Transfer $url @mirror -WhatIf | Should -BeNullOrEmpty
    Show-Folder $target | Should -BeExactly $before

    Invoke-Transfer $url @mirror -ThrottleLimit 4 | Should -HaveCount 4
    Show-Folder $target | Should -BeExactly 'a.pstransfer-new-0123abcd a=1 b=1 c=1 held/ held/own.tmp sub/ sub/d=1'
    Invoke-Transfer $url @mirror | Should -BeNullOrEmpty

    Add-File $source a=22
    Add-File $source b=2 $longAgo.AddSeconds(20)
    Add-File $source sub/d=2 $longAgo.AddDays(-9)
    (Invoke-Transfer $url @mirror).Path | Split-Path -Leaf | Sort-Object | Should -Be a, b, d
    Show-Folder $target | Should -BeLike '* a=22 b=2 c=1 * sub/d=2'
    Invoke-Transfer $url @mirror | Should -BeNullOrEmpty
}

It 'takes the chosen files <_> from one folder, and removes only those' -ForEach 'down', 'up' {
    $source, $target, $job = Get-Side $_
    Add-File $source 'a #1%41.csv=1', empty.CSV, held.csv=new, b.txt, sub/c.csv, d.csv.pstransfer-new-0123abcd
    Add-File $target held.csv=old
    $null = Invoke-Transfer $url @job -Include *.csv* -RemoveSource -OutputOption @{ IfExists = 'Skip' } @quiet
    $errors | Should -BeNullOrEmpty
    Show-Folder $source | Should -BeExactly 'b.txt d.csv.pstransfer-new-0123abcd held.csv=new sub/ sub/c.csv'
    Show-Folder $target | Should -BeExactly 'a #1%41.csv=1 empty.CSV held.csv=old'
}

It 'sends piped files, and keeps one whose name another has taken' {
    Add-File $local one/a=1, two/a=2, two/b=333
    $results = Get-ChildItem $local -Recurse | Sort-Object FullName | Invoke-Transfer $url @login -RemoveSource @quiet
    $results.Path + $results.Size | Should -Be (Join-Path $local one a), (Join-Path $local two b), 1, 3
    $errors.Exception.Code | Should -Be UploadFailed
    (Show-Folder $remote), (Show-Folder $local) | Should -BeExactly 'a=1 b=333', 'one/ two/ two/a=2'
}

It 'loses neither of two files whose names differ in case' {
    Add-File $local one/a=1, two/A=2
    $null = Get-ChildItem $local -Recurse -File | Invoke-Transfer $url @login -RemoveSource -ThrottleLimit 2 @quiet
    Get-ChildItem $local, $remote -Recurse -File | Get-Content | Sort-Object | Should -Be 1, 2
}

It 'collects piped entries and archives them, but not the archive' {
    Add-File $remote a=1, b=2, done/b=earlier
    Invoke-Transfer $url @login | Invoke-Transfer @login -OutFile $local -MoveTo done/ @quiet | Should -HaveCount 2
    $errors.Exception.Code | Should -Be RemoteFileExists
    (Show-Folder $remote), (Show-Folder $local) | Should -BeExactly 'b=2 done/ done/a=1 done/b=earlier', 'a=1 b=2'

    Add-File $remote sub/c=3
    Invoke-Transfer $url @login -Recurse -OutFile $local -MoveTo done/ -OutputOption @{ IfExists = 'Number' } -ErrorAction Stop | Should -HaveCount 2
    Show-Folder $remote | Should -BeExactly 'done/ done/a=1 done/b.1=2 done/b=earlier done/sub/ done/sub/c=3 sub/'
}

It 'moves a file by a literal path from its own folder' {
    Add-File $remote in/a=1, in/b=2, taken=old
    $odd = "-x %41 #'y'"
    Invoke-Transfer ${url}in/a @login -MoveTo new/ -WhatIf
    (Invoke-Transfer ${url}in/a @login -MoveTo $odd).EffectiveUri.AbsoluteUri | Should -BeLike '*/in/-x%20%2541%20%23*'
    (Get-Failure { Invoke-Transfer ${url}in/b @login -MoveTo ../taken }).Code | Should -Be RemoteFileExists
    (Get-Failure { Invoke-Transfer ${url}taken @login -MoveTo in -OutputOption @{ IfExists = 'Replace' } }).Message | Should -BeLike '*is a folder*'
    $null = Invoke-Transfer ${url}in/b @login -MoveTo ../taken -OutputOption @{ IfExists = 'Replace' } -ErrorAction Stop
    $null = Invoke-Transfer ${url}in/ @login -MoveTo out -ErrorAction Stop
    Show-Folder $remote | Should -BeExactly "out/ out/$odd=1 taken=2"
}

It 'deletes files, and a folder only if it is empty or under -Recurse' {
    Add-File $remote a, b.log, c.log, full/d, full/deep/e, mixed/f.log, mixed/keep
    $delete = $login + @{ Method = 'Delete' }
    Invoke-Transfer ${url}full -Recurse @delete -WhatIf
    (Get-Failure { Invoke-Transfer ${url}full/ @delete }).Message | Should -BeLike '*not empty*'
    (Get-Failure { Invoke-Transfer ${url}missing @delete }).Code | Should -Be RemoteFileNotFound
    Invoke-Transfer ${url}a @delete | Should -HaveCount 1
    Invoke-Transfer $url @login -Include b.* | Invoke-Transfer @delete | Should -HaveCount 1
    Invoke-Transfer $url -Recurse -Include *.log @delete | Should -HaveCount 2
    Invoke-Transfer ${url}full -Recurse @delete | Should -HaveCount 4
    Show-Folder $remote | Should -BeExactly 'mixed/ mixed/keep'
}

It 'replaces a file atomically, with its mode and the time of its source' {
    Add-File $remote a=old
    Add-File $local a=new $longAgo.AddDays(1)
    if ($hasModes) { chmod 640 $remote/a }
    $result = Invoke-Transfer $url @login -InFile $local/a -RemoteFileOption @{ Atomic = $true } -OutputOption @{ RemoteTime = $true }
    $result.Uri.Segments[-1], (Show-Folder $remote) | Should -BeExactly a, 'a=new'
    if ($hasModes) { (Get-Item $remote/a).UnixMode | Should -Be '-rw-r-----' }
    Invoke-Transfer $url @login -InFile $local/a -Update | Should -BeNullOrEmpty
    (Get-Failure { Invoke-Transfer $url @login -InFile $local/a -OutputOption @{ IfExists = 'Fail' } }).Code | Should -Be RemoteFileExists
}

It 'removes no file that is its own copy' {
    Add-File $remote a=1
    (Get-Failure { Invoke-Transfer ${url}a @login -OutFile $remote -RemoveSource -Update }).Message | Should -BeLike '*same file*'
    (Get-Failure { Invoke-Transfer $url @login -InFile $remote/a -RemoveSource }).Message | Should -BeLike '*same file*'
    Show-Folder $remote | Should -BeExactly 'a=1'
}

It 'prunes nothing for a source that is missing, and points from a wildcard to -Include' {
    Add-File $local a
    $null = Get-Failure { Invoke-Transfer ${url}missing/ @login -Recurse -OutFile $local -Prune }
    Show-Folder $local | Should -BeExactly a
    (Get-Failure { Invoke-Transfer "$url*.csv" @login -OutFile $local }).Message | Should -BeLike '*-Include*'
}
