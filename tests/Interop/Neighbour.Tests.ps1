# The module beside other modules, runspaces and defaults. Each test starts a PowerShell, which is too slow for the Test task.

BeforeAll {
    . $PSScriptRoot/../Pester/WebSupport.ps1
    . $PSScriptRoot/../Pester/ProcessSupport.ps1
    $ssh = [PSTransfer.TestServers.SshServer]::new()
    $ssh.Files['note.txt'] = [Text.Encoding]::UTF8.GetBytes('over SSH')
    $unknown = [PSTransfer.TestServers.TlsServer]::Serve($root.Issue().Chain)
    $hello = 'Hello from the intranet.'
    $given = @{
        module = "$RepositoryRoot/PSTransfer.psd1"; https = $https; http = $http; ca = $trust.CaFile; sftp = $ssh.Url; hostKey = $ssh.Fingerprint
        other = "$RepositoryRoot/artifacts/bin/OtherBouncyCastle/release/BouncyCastle.Cryptography.dll"
    }
}

AfterAll {
    $server, $ssh, $unknown | ForEach-Object Dispose
}

Describe 'Loading the module' {
    BeforeAll {
        $modules = Join-Path $TestDrive "Zoë's modules [1]"
        $copy = [IO.Directory]::CreateDirectory("$modules/PSTransfer").FullName
        Copy-Item -LiteralPath $given.module, $RepositoryRoot/bin, $RepositoryRoot/en-US -Destination $copy -Recurse
    }

    It 'happens by itself at the first <Command>, from a path with spaces and brackets' -ForEach @(
        @{ Command = 'Invoke-Transfer'; Call = { (Invoke-Transfer $https -CaFile $ca).Content } }
        @{ Command = 'Invoke-Curl'; Call = { Invoke-Curl -s --cacert $ca $https } }
    ) {
        # Set inside the process, which at its start puts the user's folder first, where the module may be installed.
        $prepare = '$env:PSModulePath = $modules + [IO.Path]::PathSeparator + $env:PSModulePath'
        $script = [scriptblock]::Create("$prepare; $Call; (Get-Module PSTransfer).ModuleBase -eq `$copy; @((Get-Help $Command).examples.example).Count -ge 2")
        Invoke-InNewProcess $script ($given + @{ copy = $copy; modules = $modules }) | Should -Be $hello, True, True
    }

    It 'can be forced twice, and earlier objects still serve' {
        Invoke-InNewProcess -Variables $given {
            Import-Module $module
            $session = New-TransferSession -CaFile $ca
            $types, $views = @(Get-TypeData PSTransfer.*).Count, @(Get-FormatData PSTransfer.*).Count
            Import-Module $module -Force
            Import-Module $module -Force
            (Invoke-Transfer $https/echo -Session $session).Json.method
            Invoke-Curl -s $http
            $types -eq @(Get-TypeData PSTransfer.*).Count -and $views -eq @(Get-FormatData PSTransfer.*).Count
            $Error.Count
        } | Should -Be GET, $hello, True, 0
    }

    It 'serves a thread whose context runs nothing while it waits, like that of Windows Forms' {
        Invoke-InNewProcess -Variables $given {
            Add-Type ('using System.Threading; public class Busy : SynchronizationContext ' +
                '{ public override void Post(SendOrPostCallback work, object state) { } }')
            [Threading.SynchronizationContext]::SetSynchronizationContext([Busy]::new())
            Import-Module $module
            (Invoke-Transfer $https -CaFile $ca).Content
            Invoke-Curl -s $http
            Test-TlsEndpoint $https -CaFile $ca -Quiet
        } | Should -Be $hello, $hello, True
    }

    It 'takes a prefix' {
        Invoke-InNewProcess -Variables $given {
            Import-Module $module -Prefix Corp
            @(Get-Command -Module PSTransfer | Where-Object Name -NotLike *-Corp*).Count
            (Invoke-CorpTransfer $https -CaFile $ca).Content
            (Invoke-CorpCurl -s -d a=1,b=007 $http/echo | ConvertFrom-Json).body
            @((Get-Help Invoke-CorpTransfer).examples.example).Count -ge 2
        } | Should -Be 0, $hello, 'a=1,b=007', True
    }

    It 'may first happen in many threads at once, by <Way>' -ForEach @(
        @{ Way = 'ForEach-Object -Parallel'; Start = '1..6 | ForEach-Object -ThrottleLimit 6 -Parallel { WORK }' }
        @{ Way = 'Start-ThreadJob'; Start = '1..6 | ForEach-Object { Start-ThreadJob -ThrottleLimit 6 { WORK } } | Receive-Job -Wait' }
    ) {
        $work = {
            $null = ($using:together).SignalAndWait(60000)
            Import-Module $using:module
            $result = Invoke-Transfer "$using:https/echo" -CaFile $using:ca
            "$($result.Json.method) $(Invoke-Curl -s $using:http)"
        }
        $script = [scriptblock]::Create('$together = [Threading.Barrier]::new(6); ' + $Start.Replace('WORK', "$work"))
        Invoke-InNewProcess $script $given | Should -Be (@("GET $hello") * 6)
    }
}

Describe 'Removing the module' {
    It 'takes its commands, views, members and idle connections away, and an import brings it back' {
        Invoke-InNewProcess -Variables $given {
            function Get-Trace {
                $commands = Get-Command -ListImported | Where-Object Source -EQ PSTransfer
                $sockets = [Net.NetworkInformation.IPGlobalProperties]::GetIPGlobalProperties().GetActiveTcpConnections() |
                    Where-Object { $_.State -eq 'Established' -and $_.RemoteEndPoint.Port -eq ([uri] $http).Port }
                "$([bool] $commands) $([bool] (Get-TypeData PSTransfer.*)) $([bool] (Get-FormatData PSTransfer.*)) $([bool] $sockets)"
            }

            Import-Module $module
            Remove-Module PSTransfer
            $hasLoadedEngine = 'PSTransfer.Engine' -in [AppDomain]::CurrentDomain.GetAssemblies().GetName().Name
            Import-Module $module
            $before = Invoke-Transfer $http/echo
            Get-Trace
            Remove-Module PSTransfer
            Get-Trace
            $before.StatusCode
            Import-Module $module
            $before.Json.method
            Invoke-Curl -s $http
            Get-Trace
            $Error.Count
            $hasLoadedEngine
        } | Should -Be 'True True True True', 'False False False False', 200, GET, $hello, 'True True True True', 0, False
    }

    It 'does not disturb a transfer in another runspace' {
        Invoke-InNewProcess -Variables $given {
            Import-Module $module
            $begun, $removed = [Threading.ManualResetEventSlim]::new(), [Threading.ManualResetEventSlim]::new()
            $job = Start-ThreadJob {
                Import-Module $using:module
                Invoke-Transfer ("$using:https/bytes/3000000", "$using:https/echo", "$using:https/echo") -CaFile $using:ca | ForEach-Object {
                    ($using:begun).Set()
                    $null = ($using:removed).Wait(60000)
                    $_.Json.method ?? $_.Size
                }
                (Invoke-Transfer "$using:sftp/note.txt" -HostKeyFingerprint $using:hostKey).Content
            }
            $null = $begun.Wait(60000)
            do {
                Remove-Module PSTransfer
                $removed.Set()
                Import-Module $module
            } while ($job.State -eq 'Running')
            Receive-Job $job -Wait | Sort-Object { "$_" }
        } | Should -Be 3000000, GET, GET, 'over SSH'
    }
}

Describe 'Another version of BouncyCastle' {
    It 'is left to its owner when it is loaded <Order> ours' -ForEach @{ Order = 'before' }, @{ Order = 'after' } {
        $ours = (Get-Item -LiteralPath $RepositoryRoot/bin/private/BouncyCastle.Cryptography.dll).VersionInfo.FileVersion
        $theirs = (Get-Item -LiteralPath $given.other).VersionInfo.FileVersion
        $theirs | Should -Not -Be $ours

        Invoke-InNewProcess -Variables ($given + @{ order = $Order }) {
            function Get-Version($Assembly) { (Get-Item -LiteralPath $Assembly.Location).VersionInfo.FileVersion }

            if ($order -eq 'before') { Add-Type -LiteralPath $other }
            Import-Module $module
            (Invoke-Transfer $https -CaFile $ca -TlsOption @{ Curve = 'x25519' }).Content
            if ($order -eq 'after') { Add-Type -LiteralPath $other }
            (Invoke-Transfer $sftp/note.txt -HostKeyFingerprint $hostKey).Content

            Get-Version ([Org.BouncyCastle.Security.SecureRandom]::new().GetType().Assembly)
            $private = [Runtime.Loader.AssemblyLoadContext]::All | Where-Object Name -EQ PSTransfer
            Get-Version ($private.Assemblies | Where-Object FullName -Like BouncyCastle*)
            $null -eq ('Renci.SshNet.SshClient' -as [type])
        } | Should -Be $hello, 'over SSH', $theirs, $ours, True
    }
}

Describe 'The settings of the session' {
    It 'do not change what the commands do: <Name>' -ForEach @(
        @{ Name = 'strict mode'; Setting = { Set-StrictMode -Version Latest; $ErrorActionPreference = 'Stop' } }
        @{
            Name    = 'odd preferences'
            Setting = {
                Import-Module Microsoft.PowerShell.Utility, Microsoft.PowerShell.Management
                $PSModuleAutoLoadingPreference = 'None'
                $ErrorActionPreference = $WarningPreference = $InformationPreference = $VerbosePreference = $DebugPreference = 'Ignore'
                $OFS, $FormatEnumerationLimit, $OutputEncoding = '|', 1, [Text.Encoding]::Unicode
                [cultureinfo]::CurrentCulture = [cultureinfo]::CurrentUICulture = 'tr-TR'
            }
        }
        @{
            Name    = 'defaults for other commands'
            Setting = {
                Import-Module Microsoft.PowerShell.Utility, Microsoft.PowerShell.Management
                $PSDefaultParameterValues = @{
                    '*:ErrorAction' = 'Stop'; '*:WarningAction' = 'Stop'; '*:Encoding' = 'utf32'; '*:Statement' = 'x'; '*:OutVariable' = 'last'
                    'Import-Module:Global' = $true; 'Import-Module:Force' = $true; 'ConvertTo-Json:AsArray' = $true; 'Get-PSCallStack:OutBuffer' = 5
                }
            }
        }
    ) {
        $work = {
            Import-Module $module
            $null -eq $ExecutionContext.InvokeCommand.GetCmdlet('Invoke-CurlArgument')
            (Invoke-Transfer $https/echo -CaFile $ca -Body @{ id = 1.5 } -ContentType application/json).Json.body
            (Invoke-Curl -s -d a=1,b=007 $http/echo | ConvertFrom-Json).body
            Invoke-Curl -fsS $http/status/404 2>&1 | ForEach-Object { "$_".Substring(0, 10) }
            $LASTEXITCODE
            (Invoke-Transfer $https -CaFile $ca | Out-String) -match "(?s)Uri +: $https.*200 OK.*Hello"
            (Test-TlsEndpoint $https | Out-String) -match 'UnknownIssuer'
            (Get-CaBundle $ca | Out-String) -match 'Corp Root CA'
            'curl -X PUT http://localhost' | ConvertFrom-CurlCommand | ForEach-Object Method
        }
        Invoke-InNewProcess ([scriptblock]::Create("$Setting`n$work")) $given |
            Should -Be True, '{"id":1.5}', 'a=1,b=007', 'curl: (22)', 22, True, True, True, PUT
    }

    It 'and those of the process are the same afterwards' {
        Invoke-InNewProcess -Variables $given {
            function Get-State {
                [Environment]::GetEnvironmentVariables().GetEnumerator() | ForEach-Object { "env $($_.Key)=$($_.Value)" }
                foreach ($field in 's_switches', 's_dataStore') {
                    $table = [AppContext].GetField($field, 'NonPublic, Static').GetValue($null) ?? @{}
                    $table.GetEnumerator() | ForEach-Object { "$field $($_.Key)=$($_.Value)" }
                }

                [Net.ServicePointManager].GetProperties('Public, Static') | ForEach-Object { "$($_.Name)=$($_.GetValue($null))" }
                [Net.Http.HttpClient]::DefaultProxy, [Net.WebRequest]::DefaultWebProxy |
                    ForEach-Object { "proxy $($_.GetHashCode()) $($_.Credentials)" }
                (Get-Variable -Scope Global).Name -notmatch '^(LASTEXITCODE|before|login|_|PSItem)$'
                (Get-Alias).Name
                [Environment]::CurrentDirectory, [Console]::OutputEncoding.WebName, [cultureinfo]::CurrentCulture.Name
            }

            $null = Get-State
            $before = Get-State
            Import-Module $module
            $login = [pscredential]::new('ann', [Net.NetworkCredential]::new('', 'secret').SecurePassword)
            @(
                Invoke-Transfer $https -SkipCertificateCheck -MaximumTlsVersion Tls12 3>$null
                Invoke-Transfer $https -CaFile $ca -Credential $login -Authentication Ntlm -TlsOption @{ Curve = 'x25519' }
                Invoke-Transfer $http -Proxy $http -ProxyCredential $login
                Invoke-Transfer $sftp/note.txt -HostKeyFingerprint $hostKey
                Invoke-Curl -sk --http2 $https
                Test-TlsEndpoint $https -CaFile $ca
            ).Count
            Compare-Object $before (Get-State) | ForEach-Object InputObject
            try { Invoke-WebRequest $https } catch { $_.Exception.InnerException.GetType().Name }
        } | Should -Be 6, AuthenticationException
    }
}

Describe 'Where nobody can answer' {
    It 'no command waits for a password, a confirmation or a host key: in a console with redirected input, a job and a thread job' {
        Invoke-InNewProcess -Variables @{ module = $given.module; https = $unknown.Url; sftp = $ssh.Url } {
            $work = {
                param($module, $https, $sftp)
                Import-Module $module
                $password = @(Invoke-Curl -k -u ann $https 2>&1) -match 'no way to ask|^Hello'
                $confirmation = New-CaBundle -Uri $https -OutFile unconfirmed.pem -WarningAction Ignore 2>&1
                $hostKey = Invoke-Transfer $sftp/note.txt 2>&1
                "$($password.Count) $($confirmation.Exception.Code) $($hostKey.Exception.Code)"
            }
            $jobs = (Start-Job $work -ArgumentList $module, $https, $sftp), (Start-ThreadJob $work -ArgumentList $module, $https, $sftp)
            & $work $module $https $sftp
            $jobs | Wait-Job | Receive-Job
        } | Should -Be (@('2 PeerVerificationFailed PeerVerificationFailed') * 3)
    }
}
