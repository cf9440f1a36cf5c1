using System.Text;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Trust.Export;

/// <summary>Works out the files for a leaf, its chain and its key. Whatever can be refused is refused before anything is written.</summary>
internal sealed class ChainExport
{
    private readonly ExportOptions _options;
    private readonly List<CertificateFile> _inputs;
    private readonly CertificateFile? _keyFile;

    // The input that -OutFile replaces, and the text of it that is carried over.
    private readonly CertificateFile? _replaced;
    private readonly byte[]? _remainder;
    private readonly bool _keepsKeyAsItIs;

    private readonly List<CertificateInfo> _chain;
    private readonly List<CertificateInfo> _written;
    private readonly List<CertificateInfo> _leftOut;
    private readonly PrivateKey? _key;

    public ChainExport(ExportOptions options, List<CertificateFile> inputs, CertificateFile? keyFile)
    {
        (_options, _inputs, _keyFile) = (options, inputs, keyFile);
        RequireInputs();
        _replaced = InputAt(options.OutFile);
        if (_replaced is not null && options.Format == CaBundleFormat.Pem)
        {
            var leavesKey = options is { KeyOutFile: null, OutPassword: null, NoKey: false } && _replaced.PrivateKeys is not []
                && KeyHolders.TrueForAll(file => IsAt(file, options.OutFile));
            _remainder = PemRemainder.Of(CertificateFile.ReadBytes(options.OutFile, TransferErrorCode.ReadError), leavesKey);
            _keepsKeyAsItIs = leavesKey && _remainder is not null;
        }

        var writesKey = options.HasPlaceForKey && !_keepsKeyAsItIs;
        var keys = OpenKeys(mustOpen: writesKey);
        var order = new ChainOrder(inputs);
        _chain = order.From(order.FindLeaf(options.Fingerprint, keys));
        _key = writesKey ? keys.Find(key => key.BelongsTo(_chain[0])) : null;

        var ofReplaced = _replaced?.Certificates.Select(each => each.Sha256Fingerprint).ToHashSet() ?? [];
        var staying = order.All.Where(each => ofReplaced.Contains(each.Sha256Fingerprint));
        _written = options.Format == CaBundleFormat.Der ? [_chain[0]] : [.. _chain.Union(staying)];
        _leftOut = [.. order.All.Except(_written), .. inputs.SelectMany(file => file.Distrusted.Select(file.Load))];
        RequireNoLoss();
        if (Unverified is { } source && TrustPolicy.IsVerificationRequired)
        {
            throw new TransferException(
                TransferErrorCode.PeerVerificationFailed, $"{TrustPolicy.RequireVariable} is set, so nothing was written. {source}");
        }
    }

    public CertificateFileInfo Result => new()
    {
        Path = _options.OutFile,
        Format = _options.Format,
        KeyFile = _key is null && !_keepsKeyAsItIs ? null : _options.KeyOutFile ?? _options.OutFile,
        IsKeyEncrypted = _keepsKeyAsItIs
            ? _replaced!.PrivateKeys.TrueForAll(key => !key.IsInTheClear)
            : _key is not null && (IsPkcs12 && _options.KeyOutFile is null ? StorePassword : KeyPassword) is not "",
        Chain = [.. _written],
        LeftOut = [.. _leftOut],
    };

    public IEnumerable<string> Warnings => [.. new[] { Unverified }.OfType<string>(), .. ChainWarnings(), .. KeyWarnings()];

    private bool IsPkcs12 => _options.Format == CaBundleFormat.Pkcs12;

    private IEnumerable<CertificateFile> AllInputs => _keyFile is null ? _inputs : _inputs.Append(_keyFile);

    private List<CertificateFile> KeyHolders =>
        _options.NoKey ? [] : _keyFile is null ? _inputs.FindAll(file => file.PrivateKeys is not []) : [_keyFile];

    private string StorePassword => (_options.OutPassword ?? _options.Password).Reveal() ?? "";

    private bool HasLockedInput =>
        AllInputs.Any(file => file.PrivateKeys is [] ? file.TakesPassword : file.PrivateKeys.Exists(key => !key.IsInTheClear));

    // Servers want their key in the clear. But a password that has no other use is meant for the key, and a key's only copy keeps its own.
    private string KeyPassword
    {
        get
        {
            var replacesEncryptedKey = _key is { IsEncrypted: true } && _options.Targets.Any(path => IsAt(_key.File, path));
            var takesPassword = replacesEncryptedKey || !(IsPkcs12 || HasLockedInput);
            return (_options.OutPassword ?? (takesPassword ? _options.Password : null)).Reveal() ?? "";
        }
    }

    private string? Unverified => _written.Find(each => each.IsFromUnverifiedServer) is { } first
        ? $"\"{first.Name}\" came from a server that was not verified, so it may be an impostor's. Do not trust such a file as a -CaFile: "
            + "for that, ask its owner for the SHA-256 fingerprint, and use Add-TransferTrust or New-CaBundle with -Fingerprint."
        : null;

    /// <summary>The key comes first, so that it is never in neither file.</summary>
    public void Write()
    {
        var holdsKey = _keepsKeyAsItIs || (_key is not null && (IsPkcs12 || _options.KeyOutFile is null));
        var certificates = new NewFile(_options.OutFile, Encode(), IsPrivate: holdsKey || PrivateKey.IsMarkedIn(_remainder));
        FileSet.Write(_options.KeyOutFile is { } path ? [new(path, EncodeKey(path), IsPrivate: true), certificates] : [certificates]);
    }

    private static bool IsAt(CertificateFile input, string path) => File.Exists(input.Source) && FileSet.IsSame(path, input.Source);

    private byte[] EncodeKey(string path) =>
        BundleFormats.OfName(path) == CaBundleFormat.Der ? KeyEncoding.Der(_key!.Value, KeyPassword) : KeyEncoding.Pem(_key!.Value, KeyPassword);

    private byte[] Encode() => _options.Format switch
    {
        CaBundleFormat.Der => _written[0].Der,
        CaBundleFormat.Pkcs7 => BundleEncoding.Pkcs7(_written),
        CaBundleFormat.Pkcs12 => KeyEncoding.Pkcs12(_written, _key?.Value, StorePassword, _options.LegacyEncryption),
        _ =>
        [
            .. Encoding.ASCII.GetBytes(string.Concat(_written.Select(each => each.Pem))),
            .. _key is not null && _options.KeyOutFile is null ? EncodeKey(_options.OutFile) : [],
            .. _remainder ?? [],
        ],
    };

    private CertificateFile? InputAt(string path) => AllInputs.FirstOrDefault(file => IsAt(file, path));

    private void RequireInputs()
    {
        if (_inputs.TrueForAll(file => file.Certificates is []))
        {
            _ = _inputs.FirstOrDefault()?.RequireCertificates();
            throw ExportOptions.Mistake("No certificate was given, so nothing was written. Use -Path or the pipeline.");
        }

        if (_options.KeyOutFile is not null && KeyHolders is [])
        {
            throw ExportOptions.Mistake("There is no private key for -KeyOutFile. Give it as -KeyFile.");
        }
    }

    // A key that is not written anew only helps to find the leaf, and may stay locked.
    private List<PrivateKey> OpenKeys(bool mustOpen)
    {
        try
        {
            return [.. KeyHolders.SelectMany(PrivateKey.In)];
        }
        catch (TransferException) when (!mustOpen)
        {
            return [];
        }
    }

    private void RequireNoLoss()
    {
        foreach (var path in _options.Force ? [] : _options.Targets)
        {
            var isOutFile = path == _options.OutFile;
            var loss = isOutFile && _keepsKeyAsItIs
                ? null
                : Losses.OfKeys(path, [_options.OutPassword, _options.Password], old => _key is not null && old.BelongsTo(_chain[0]));
            loss ??= InputAt(path) is { } input ? Losses.OfInput(input, _written, keepsTheRest: isOutFile && _remainder is not null) : null;
            loss ??= isOutFile ? null : Losses.OfCertificates(path, _written);
            if (loss is not null)
            {
                throw new TransferException(
                    TransferErrorCode.WriteError, $"Cannot write '{path}': it {loss}, which would be lost. Write to another file, or use -Force.");
            }
        }
    }

    private IEnumerable<string> ChainWarnings()
    {
        var isDer = _options.Format == CaBundleFormat.Der;
        if (_leftOut is not [])
        {
            var reason = isDer ? "a DER file holds only the leaf" : $"they are not needed for the chain of \"{_chain[0].Name}\"";
            yield return $"Left out, since {reason}:{BundleSelection.Describe(_leftOut)}";
        }

        if (_written.Count > _chain.Count)
        {
            yield return "These are not needed for the chain, and stay behind it so that nothing is lost. Another -OutFile leaves them out:"
                + BundleSelection.Describe(_written.Skip(_chain.Count));
        }

        if (!isDer && _chain is [{ IsSelfSigned: false } alone])
        {
            yield return $"\"{alone.Name}\" has no chain: its issuer, \"{alone.IssuerName}\", was not given. Unless that is a root, add its file.";
        }

        if (_options.Fingerprint is null && KeyHolders is [] && _chain[0] is { IsCertificateAuthority: true, IsSelfSigned: false } first)
        {
            yield return $"There is no leaf, so the chain starts at the CA \"{first.Name}\".";
        }
    }

    private IEnumerable<string> KeyWarnings()
    {
        var path = _options.OutFile;
        if (!_options.HasPlaceForKey && KeyHolders is [var holder, ..])
        {
            yield return $"The private key in '{holder.Source}' is left out, since '{path}' cannot hold one. -KeyOutFile writes it.";
        }

        if (_key is not null && KeyHolders.Sum(file => file.PrivateKeys.Count) > 1)
        {
            yield return $"There are several private keys, and only that of \"{_chain[0].Name}\" is written.";
        }

        if (_key is not null && _keyFile is null && _options.KeyOutFile is null && !IsPkcs12)
        {
            yield return $"'{path}' gets the private key too, so do not pass it on. -KeyOutFile keeps the key apart, and -NoKey leaves it out.";
        }

        if (IsPkcs12 && _key is null && !_options.NoKey)
        {
            yield return $"'{path}' gets no private key, so no server can use it. Give the key as -KeyFile.";
        }

        if (IsPkcs12 && _key is not null && _options is { Password: null, OutPassword: null })
        {
            yield return $"'{path}' gets no password, so whoever can read it has the key. -Password sets one.";
        }

        if (!IsPkcs12 && _key is null && (_options.OutPassword is not null || (_options.Password is not null && !HasLockedInput)))
        {
            yield return $"-{(_options.OutPassword is null ? "Password" : "OutPassword")} has no effect, since no key is written anew.";
        }
    }
}
