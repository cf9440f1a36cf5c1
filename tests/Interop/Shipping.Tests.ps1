# The Install and Package tasks, run in a copy of the repository that is deleted before the module is used. This file runs on any system.

BeforeAll {
    . $PSScriptRoot/../Pester/WebSupport.ps1
    . $PSScriptRoot/../Pester/ProcessSupport.ps1
    $version = (Get-Module PSTransfer).Version.ToString()
    $checkout = Join-Path $TestDrive .source 'my clone [1]'
    foreach ($file in git -C $RepositoryRoot -c core.quotePath=false ls-files --cached --others --exclude-standard) {
        if (Test-Path -LiteralPath $RepositoryRoot/$file) {
            Copy-Item -LiteralPath $RepositoryRoot/$file -Destination ([IO.Directory]::CreateDirectory((Split-Path $checkout/$file)))
        }
    }

    # Windows has no variable that moves a user's Documents folder, so there the task is told where to install.
    $user = @{ XDG_DATA_HOME = "$TestDrive/data"; XDG_CACHE_HOME = "$TestDrive/cache"; MSBUILDDISABLENODEREUSE = '1' }
    $modules = Join-Path $TestDrive data powershell Modules
    $installed = Join-Path $modules PSTransfer $version
    $destination = @()
    if ($IsWindows) {
        $destination = '-Destination', $modules
        $user.PSModulePath = $modules
    }

    function Invoke-Build([string[]] $Task) {
        $run = Invoke-Program dotnet (-split 'tool exec PowerShell -- ./build.ps1' + $Task + $destination) $user $checkout -Seconds 900
        $run.ExitCode | Should -Be 0 -Because "$($run.Lines) $($run.Errors)"
        $run.Lines
    }

    # What an image was compiled for, or nothing for plain IL. Each system but Windows masks the number of the processor with its own.
    function Get-ImageSystem([string] $Assembly) {
        $systems = @{ 0x8664 = 'win-x64'; 0xFD1D = 'linux-x64'; 0xD11D = 'linux-arm64'; 0xEC20 = 'osx-arm64' }
        $reader = [Reflection.PortableExecutable.PEReader]::new([IO.File]::OpenRead($Assembly))
        try { $headers = $reader.PEHeaders } finally { $reader.Dispose() }
        if ($headers.CorHeader.ManagedNativeHeaderDirectory.Size) { $systems[[int] $headers.CoffHeader.Machine] ?? 'another' }
    }

    $firstRun = Invoke-Build Install

    # The second install meets a file of an older build, and a PowerShell that has the first one loaded.
    Set-Content -LiteralPath $installed/bin/private/Stale.dll 'from an older build'
    $meanwhile = Invoke-InNewProcess -Environment $user -Variables @{ https = $https; ca = $trust.CaFile; checkout = $checkout; modules = $modules } {
        (Invoke-Transfer $https -CaFile $ca).StatusCode
        Set-Location -LiteralPath $checkout
        dotnet tool exec PowerShell -- ./build.ps1 Install Package @($IsWindows ? '-Destination', $modules : @())
        (Invoke-Transfer $https -CaFile $ca -TlsOption @{ Curve = 'x25519' }).StatusCode
    } -Seconds 900

    $repository = Join-Path $TestDrive repository
    Move-Item -LiteralPath $checkout/out $repository
    Remove-Item -LiteralPath $checkout -Recurse -Force

    # What a new user does first. The curve needs the largest of the private libraries.
    $firstUse = {
        (Get-Help about_PSTransfer) -match 'SHORT DESCRIPTION'
        (Invoke-Transfer $https -CaFile $ca -TlsOption @{ Curve = 'x25519' } | Out-String) -match 'StatusCode +: 200 OK'
        Invoke-Curl -s --cacert $ca $https
        @(Get-Command -Module PSTransfer | Where-Object { @((Get-Help $_.Name).examples.example).Count -lt 2 }).Count
        Split-Path -Leaf ([AppDomain]::CurrentDomain.GetAssemblies().Where({ $_.FullName -match '^PSTransfer\.(Model|Engine),' }).Location | Sort-Object)
        (Get-Module PSTransfer).ModuleBase
    }
    $given = @{ https = $https; ca = $trust.CaFile }
    $runtime = "net$([Environment]::Version.Major)"
    $image = "$([Runtime.InteropServices.RuntimeInformation]::RuntimeIdentifier)-$runtime.dll"
    $works = 'True', 'True', 'Hello from the intranet.', '0', "PSTransfer.Engine.$image", "PSTransfer.Model.$image"
}

AfterAll { $server.Dispose() }

Describe 'The Install task' {
    It 'says where the module went, and warns of nothing' {
        $firstRun | Should -Contain "Installed PSTransfer $version in $installed"
        $firstRun -like 'WARNING*' | Should -BeNullOrEmpty
    }

    It 'gives a module that PowerShell finds, with its help, and runs it from precompiled images' {
        Invoke-InNewProcess $firstUse $given $user | Should -Be ($works + $installed)
    }

    It 'replaces an install that is in use, and its user goes on' {
        $meanwhile[0, -1] | Should -Be 200, 200
        $meanwhile | Should -Contain 'Restart any PowerShell that has it loaded.'
        "$installed/bin/private/Stale.dll" | Should -Not -Exist
        @((Get-ChildItem -LiteralPath $modules/PSTransfer -Force).Name) -ne ($IsWindows ? '.replaced' : '') | Should -Be $version
    }

    It 'leaves the old install whole when it cannot finish' {
        . $RepositoryRoot/build/Layout.ps1
        $null = New-Item $TestDrive/old/a, $TestDrive/old/z/in-the-way, $TestDrive/new/a, $TestDrive/new/z -Value old -Force
        Set-Content $TestDrive/new/a new
        $null = New-Item $TestDrive/new/b -Value new
        { Update-Folder $TestDrive/old -Source $TestDrive/new -Scratch $TestDrive/scratch } | Should -Throw
        Get-FileBelow $TestDrive/old | Sort-Object | Should -Be a, (Join-Path z in-the-way)
        Get-Content $TestDrive/old/a | Should -Be old
    }
}

Describe 'The Package task' {
    BeforeAll {
        $unpacked = Join-Path $TestDrive unpacked
        [IO.Compression.ZipFile]::ExtractToDirectory("$repository/PSTransfer.$version.nupkg", $unpacked)
    }

    It 'holds plain code for every system, and images for four, in less than 25 MB' {
        $images, $plain = (Get-ChildItem -LiteralPath $unpacked -Recurse -Filter *.dll).Where({ Get-ImageSystem $_.FullName }, 'Split')
        $plain.Name | Should -Be ((Get-ChildItem -LiteralPath $installed -Recurse -Filter *.dll).Name -notlike "*.$image")
        $images | ForEach-Object { $_.Name | Should -BeLike "PSTransfer.*.$(Get-ImageSystem $_.FullName)-$runtime.dll" }
        $images.Name -replace '.*\.(.*)-net.*', '$1' | Sort-Object -Unique | Should -Be linux-arm64, linux-x64, osx-arm64, win-x64
        (Get-Item "$repository/PSTransfer.$version.nupkg").Length | Should -BeLessThan 25e6
    }

    It 'holds the licences that its notices name, or else warns' {
        'LICENSE', 'THIRD-PARTY-NOTICES.md' | ForEach-Object { "$unpacked/$_" | Should -Exist }
        $notices = Get-Content -LiteralPath $unpacked/THIRD-PARTY-NOTICES.md -Raw
        $named = [regex]::Matches($notices, 'licenses/([\w.-]+)`').ForEach({ $_.Groups[1].Value })
        if (Test-Path /usr/share/common-licenses) {
            (Get-ChildItem -LiteralPath $unpacked/licenses).Name | Should -Be ($named | Sort-Object)
        }
        else {
            $meanwhile -like 'WARNING: This system lacks*LGPL-3*' | Should -Not -BeNullOrEmpty
        }
    }

    It 'is taken by Install-PSResource and Save-PSResource from a local repository' {
        # PSResourceGet goes by HOME, and PowerShell by XDG_DATA_HOME.
        $data = (New-Item $TestDrive/other/.local/share -ItemType Directory -Force).FullName
        $other = $IsWindows ? @{} : @{ HOME = "$TestDrive/other"; XDG_DATA_HOME = $data }
        $saved = (New-Item $TestDrive/saved -ItemType Directory).FullName
        $take = {
            $name = "PSTransfer-$(New-Guid)"
            Register-PSResourceRepository $name -Uri $repository -Trusted
            try {
                Save-PSResource PSTransfer -Repository $name -Path $saved
                if ($IsWindows) { $env:PSModulePath = "$saved;$env:PSModulePath" } else { Install-PSResource PSTransfer -Repository $name }
            }
            finally {
                Unregister-PSResourceRepository $name
            }
        }

        # On Windows an install would go into the real Documents folder, so there the saved copy is used.
        $expected = $IsWindows ? (Join-Path $saved PSTransfer $version) : (Join-Path $data powershell Modules PSTransfer $version)
        Invoke-InNewProcess ([scriptblock]::Create("$take; $firstUse")) ($given + @{ repository = $repository; saved = $saved }) $other |
            Should -Be ($works + $expected)
        (Get-ChildItem -LiteralPath $saved/PSTransfer/$version -Recurse -File).Name -notlike "*-$runtime.dll" |
            Should -Be ((Get-ChildItem -LiteralPath $installed -Recurse -File).Name -notlike "*-$runtime.dll")
    }
}
