using namespace PSTransfer.TestServers

# Windows' own drive is only read. Elsewhere there is none, and a provider of the same name and shape stands in for it.

BeforeAll {
    . $PSScriptRoot/Support.ps1
    Push-Location $TestDrive
    $store = 'Cert:\CurrentUser\Root'
    if (-not $IsWindows) {
        $provider = Add-Type -PassThru @'
using System; using System.Linq; using System.Management.Automation; using System.Management.Automation.Provider;
using System.Security.Cryptography.X509Certificates;

[CmdletProvider("Certificate", ProviderCapabilities.None)]
public class StandInCertificateProvider : NavigationCmdletProvider
{
    public static X509Certificate2[] Roots;

    static string[] Parts(string path) => path.Split(new[] { '/', '\\' }, StringSplitOptions.RemoveEmptyEntries);

    static object Find(string path) => Parts(path).Length switch
    {
        < 2 => path,
        2 => new X509Store(Parts(path)[1]),
        _ => Roots.FirstOrDefault(each => each.Thumbprint == Parts(path)[2]),
    };

    protected override bool IsValidPath(string path) => true;
    protected override bool ItemExists(string path) => Find(path) != null;
    protected override bool IsItemContainer(string path) => Parts(path).Length < 3;
    protected override bool HasChildItems(string path) => IsItemContainer(path);
    protected override void GetItem(string path) => WriteItemObject(Find(path), string.Join('\\', Parts(path)), IsItemContainer(path));
    protected override void GetChildItems(string path, bool recurse) => Array.ForEach(Roots, each => GetItem(path + "/" + each.Thumbprint));
    protected override void GetChildNames(string path, ReturnContainers all) =>
        Array.ForEach(Roots, each => WriteItemObject(each.Thumbprint, path + "/" + each.Thumbprint, false));
}
'@ | Where-Object Name -EQ StandInCertificateProvider
        $provider::Roots = 'One', 'Two' | ForEach-Object { [TestCertificate]::Root($_).Certificate }
        $module = Import-Module -Assembly $provider.Assembly -PassThru
        $null = New-PSDrive Cert Certificate '' -Scope Global
    }

    $all = (Get-ChildItem $store).Thumbprint
    $item = Get-ChildItem $store | Where-Object { $_.NotAfter -gt (Get-Date).AddDays(40) -and $_.SignatureAlgorithm.FriendlyName -like 'sha256*' } |
        Select-Object -First 1
    $path = "$store\$($item.Thumbprint)"
}

AfterAll {
    Pop-Location
    if ($module) { Remove-Module $module }
}

Describe 'The Cert: drive' {
    It 'is listed by store, wildcard, path and piped item' {
        (Get-CaBundle $store).Thumbprint | Should -Be $all
        (Get-Item $store | Get-CaBundle).Thumbprint | Should -Be $all
        (Get-ChildItem $store | Get-CaBundle).Thumbprint | Should -Be $all
        ((Get-CaBundle "$($path.Substring(0, $path.Length - 9))*"), (Get-CaBundle -LiteralPath $path), ($item | Get-CaBundle)).Source | Should -Be $path, $path, $path
    }

    It 'is read from a location on it' {
        Push-Location $store
        try { (Get-CaBundle $item.Thumbprint).Thumbprint | Should -Be $item.Thumbprint }
        finally { Pop-Location }
    }

    It 'serves every command that reads certificates' {
        (New-CaBundle $path -OutFile a.pem).Certificates.Thumbprint | Should -Be $item.Thumbprint
        (Get-Item $store | New-CaBundle -OutFile b.pem 3>$null).Certificates.Thumbprint | Should -Contain $item.Thumbprint
        (Export-CertificateFile $path -OutFile c.der).Chain.Thumbprint | Should -Be $item.Thumbprint
        Test-CertificateChain $path -IntermediateFile $store -CaPath $store -Purpose Any -Quiet | Should -BeTrue
        Test-CertificateChain a.pem -CaFile $path -Purpose Any -Quiet | Should -BeTrue
    }

    It 'names what is wrong with <Path>' -ForEach @(
        @{ Path = 'Cert:\CurrentUser'; Message = 'Name one of them' }
        @{ Path = 'Cert:\CurrentUser\Root\00'; Message = 'Cannot read' }
        @{ Path = 'Cert:\CurrentUser\Root\x*'; Message = 'No certificate matches' }
    ) {
        (Get-Failure { Get-CaBundle $Path }).Message | Should -BeLike "*$Message*"
    }

    It 'leaves no empty path in a remedy' {
        $other, $trusted = [TestCertificate]::Root('Other'), [TestCertificate]::Root('Trusted').Certificate
        $remedies = $item, $other.Issue().Certificate | ForEach-Object { ($_ | Test-CertificateChain -CaCertificate $trusted -Purpose Any).Findings[0].Remedy }
        $remedies -match '<fingerprint>' | Should -HaveCount 2
        $remedies -match "''" | Should -BeNullOrEmpty
    }
}
