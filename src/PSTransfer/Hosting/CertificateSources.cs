using System.Management.Automation;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PSTransfer.Engine.Certificates;
using PSTransfer.Objects;

namespace PSTransfer.Hosting;

/// <summary>Finds the certificates that a path or a piped object stands for: in files, on the Cert: drive, in text, or in the object.</summary>
internal sealed class CertificateSources(PSCmdlet cmdlet, PathResolver resolve, TransferErrorCode errorCode)
{
    public const string StoreDrive = @"Cert:\";

    private const string StoreProvider = "Certificate";
    private const string Piped = "-InputObject";

    public IReadOnlyList<CertificateSource> At(string path, bool isLiteral = false) => IsInStore(path)
        ? [.. Items(path, isLiteral).SelectMany(OfStoreItem)]
        : [.. (isLiteral ? [resolve(path)] : cmdlet.Expand(path, resolve)).Select(file => new CertificateSource(file))];

    public IReadOnlyList<CertificateSource> At(string[]? paths, string[]? literalPaths) =>
        [.. (paths ?? []).SelectMany(path => At(path)), .. (literalPaths ?? []).SelectMany(path => At(path, isLiteral: true))];

    public IReadOnlyList<CertificateSource> Of(PSObject input) => input.BaseObject switch
    {
        string line when line.StartsWith("-----BEGIN", StringComparison.Ordinal) && line.Split("-----") is [_, _, ""] =>
            throw new TransferException(errorCode, "PEM text came a line at a time. Give the file's path, or use Get-Content -Raw."),
        string text when text.Contains("-----BEGIN", StringComparison.Ordinal) =>
            [new(Piped, CertificateFile.Parse(Encoding.UTF8.GetBytes(text), Piped, errorCode))],
        FileSystemInfo file => [new(file.FullName)],
        string or CaBundleInfo or PathInfo => At(input.BaseObject.ToString()!, isLiteral: true),

        // By its certificates and not its path, so that what an unverified server sent is still known for that.
        CertificateFileInfo written => [new(written.Path, CertificateFile.Of(written.Chain, Piped, errorCode))],
        _ when Rehydration.ToCertificate(input) is { } certificate => [OfCertificate(certificate, input) with { IsLoose = true }],
        _ when PathOf(input) is { } path => At(path, isLiteral: true),
        _ => throw new TransferException(TransferErrorCode.InvalidUsage, $"A {input.TypeNames[0]} is not a certificate, a file or PEM text."),
    };

    public bool IsInStore(string path)
    {
        // Asking PowerShell takes as long as a small transfer, and only a drive's name or the location can lead there.
        if (path.IndexOf(':') < 2 && cmdlet.SessionState.Path.CurrentLocation.Provider.Name != StoreProvider)
        {
            return false;
        }

        try
        {
            cmdlet.SessionState.Path.GetUnresolvedProviderPathFromPSPath(path, out var provider, out _);
            return provider.Name == StoreProvider;
        }
        catch (Exception error) when (error is SessionStateException or ArgumentException or NotSupportedException)
        {
            // Resolving it as a file will say what is wrong with it.
            return false;
        }
    }

    private static string? PathOf(PSObject item) => item.Properties["PSPath"]?.Value as string;

    private static string? StorePathOf(PSObject item) =>
        PathOf(item)?.Split($@"\{StoreProvider}::") is [_, var inner] ? StoreDrive + inner.TrimStart('\\', '/') : null;

    private CertificateSource OfCertificate(CertificateInfo certificate, PSObject item)
    {
        var stored = StorePathOf(item);
        var name = stored ?? certificate.Source ?? certificate.Name;
        var file = CertificateFile.Of([stored is null ? certificate : new(certificate.Der) { Source = stored }], stored ?? Piped, errorCode);
        if (item.BaseObject is X509Certificate2 { HasPrivateKey: true } keyed)
        {
            file.PrivateKeys.Add(KeyedCertificate.KeyOf(keyed));
        }

        return new(name, file);
    }

    private List<PSObject> Items(string path, bool isLiteral)
    {
        List<PSObject> items;
        try
        {
            items = [.. cmdlet.InvokeProvider.Item.Get([path], force: false, isLiteral)];
        }
        catch (Exception error) when (error is RuntimeException and not PipelineStoppedException)
        {
            throw new TransferException(errorCode, $"Cannot read '{path}': {error.Message}", error);
        }

        return items is [] ? throw new TransferException(errorCode, $"No certificate matches '{path}'.") : items;
    }

    private IEnumerable<CertificateSource> OfStoreItem(PSObject item)
    {
        var items = item.BaseObject switch
        {
            X509Certificate2 => [item],
            X509Store => cmdlet.InvokeProvider.ChildItem.Get([PathOf(item)!], recurse: false, force: false, literalPath: true),
            _ => throw new TransferException(
                TransferErrorCode.InvalidUsage, $@"'{StorePathOf(item)}' holds stores. Name one of them, as in Cert:\LocalMachine\Root."),
        };
        return items.Count > 0
            ? items.Select(each => OfCertificate(CertificateInfo.Of((X509Certificate2)each.BaseObject), each))
            : throw new TransferException(errorCode, $"The store '{StorePathOf(item)}' holds no certificate.");
    }
}
