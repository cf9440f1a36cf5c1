using PSTransfer.Engine.Files;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ssh;

internal enum HostKeyVerdict
{
    Trusted,

    /// <summary>Unknown, and let through by -SkipCertificateCheck.</summary>
    Waived,
    Unknown,
    Changed,
    Revoked,

    /// <summary>Not the one whose fingerprint was given.</summary>
    Mismatch,
}

/// <summary>Judges a host key by the given fingerprints, else by the stored trust, else by known_hosts.</summary>
internal sealed class HostKeyCheck
{
    private const int SshPort = 22;

    private readonly TransferRequest _request;
    private readonly TransferUrl _asked;
    private readonly SshHost _host;
    private readonly string[] _files;
    private readonly string[] _fingerprints;
    private readonly string? _md5;
    private readonly TrustEntry[] _stored;
    private readonly List<KnownHost> _revoked;
    private readonly List<KnownHost> _known;
    private readonly HostAuthorities _authorities;

    // As with ssh, a key that is known for the host vouches for it on a port that has no line of its own.
    private readonly List<KnownHost> _knownOnAnyPort;

    private string? _damagedLine;

    /// <param name="url">The transfer's.</param>
    /// <param name="configured">What a configuration says of the URL's host, or of a jump host on the way to it.</param>
    public HostKeyCheck(TransferRequest request, TransferUrl url, SshHost? configured = null)
    {
        _host = configured ?? new(url, User: "");

        // What the call pins or waives is about its target.
        request = _host.IsJumpHost ? new() { Route = request.Route, Ssh = new() { KnownHostsFile = request.Ssh.KnownHostsFile } } : request;
        (_request, _asked) = (request, url);
        _fingerprints = [.. (request.Ssh.HostKeyFingerprint ?? []).SelectMany(HostKeyFingerprints.Parse)];
        _md5 = request.Ssh.HostKeyMd5 is { } md5 ? HostKeyFingerprints.Md5In(md5) : null;
        if (request.Tls.SkipCertificateCheck && !IsPinned && TrustPolicy.IsVerificationRequired)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                $"{TrustPolicy.RequireVariable} is set, so -SkipCertificateCheck is not allowed. Leave it out to see the host key and a safe fix.");
        }

        _stored = ReadsStoredTrust ? StoredTrust.Load().For(TransferTrustKind.HostKey, _host.Url.Host, _host.Url.Port) : [];
        _files = request.Ssh.KnownHostsFile is { } given
            ? [given]
            : [.. _host.UserKnownHosts ?? [Path.Join(TextFile.Home, ".ssh", "known_hosts")], .. _host.GlobalKnownHosts ?? [SystemFile]];
        var lines = _files.SelectMany(path => KnownHosts.Parse(Read(path), path, NoteDamage)).ToList();
        _revoked = lines.FindAll(line => line.IsRevoked);
        var keys = lines.FindAll(line => line is { IsRevoked: false, IsAuthority: false });
        _known = keys.FindAll(line => line.Covers(Name));
        _knownOnAnyPort = _known.Count > 0 ? _known : keys.FindAll(line => line.Covers(_host.KeyName));
        _authorities = new(lines.FindAll(line => line.IsAuthority && (line.Covers(Name) || line.Covers(_host.KeyName))), _host);
    }

    /// <summary>Equal for two checks of one host only if they give the same verdicts.</summary>
    public string Key => string.Join(
        '|',
        string.Join(',', _fingerprints),
        _md5,
        string.Join(',', _stored.Select(entry => entry.Fingerprint)),
        _request.Tls.SkipCertificateCheck,
        Name,
        _authorities.Key,
        _known.Count,
        string.Join(',', _knownOnAnyPort.Concat(_revoked).Select(line => $"{line.IsRevoked}{line.Key.Fingerprint}")));

    /// <summary>Only where an authority could vouch, since a bare key is all that the other checks need.</summary>
    public bool WantsCertificate => _authorities.AreKnown && !IsPinned && _stored.Length == 0;

    private static string SystemFile => OperatingSystem.IsWindows()
        ? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.CommonApplicationData), "ssh", "ssh_known_hosts")
        : "/etc/ssh/ssh_known_hosts";

    private string FirstFile => _files is [var first, ..] ? $"'{first}'" : "a UserKnownHostsFile";

    private bool IsPinned => _fingerprints.Length > 0 || _md5 is not null;

    private bool ReadsStoredTrust => !IsPinned && _request.Ssh.KnownHostsFile is null && _host.KeyAlias is null;

    private bool ExpectsMd5 => _md5 is not null || _fingerprints.Any(HostKeyFingerprints.IsMd5);

    private string Name => _host.Url.Port == SshPort || _host.KeyAlias is not null ? _host.KeyName : $"[{_host.KeyName}]:{_host.Url.Port}";

    public bool KnowsType(string type) =>
        _stored.Length > 0 ? Array.Exists(_stored, entry => entry.Subject == type) : _knownOnAnyPort.Exists(line => line.Key.Type == type);

    public TrustEntry? StoredEntry(string? fingerprint) => Array.Find(_stored, entry => entry.Fingerprint == fingerprint);

    // A key of a new type counts as a change too, or an impostor would simply choose that type.
    public HostKeyVerdict Judge(SshKey key) => key switch
    {
        _ when FindRevoked(key) is not null => HostKeyVerdict.Revoked,
        _ when IsPinned => (_fingerprints.Length == 0 || HasGivenFingerprint(key)) && (_md5 is null || _md5 == key.Md5)
            ? HostKeyVerdict.Trusted
            : HostKeyVerdict.Mismatch,
        _ when _stored.Length > 0 => StoredEntry(key.Fingerprint) is null ? HostKeyVerdict.Changed : HostKeyVerdict.Trusted,
        _ when Find(_knownOnAnyPort, key) is not null || _authorities.VouchFor(key) => HostKeyVerdict.Trusted,
        _ when _known.Count > 0 => HostKeyVerdict.Changed,
        _ => _request.Tls.SkipCertificateCheck ? HostKeyVerdict.Waived : HostKeyVerdict.Unknown,
    };

    public bool MayAcceptAnotherAfter(SshKey refused) => Judge(refused) switch
    {
        HostKeyVerdict.Mismatch => true,
        HostKeyVerdict.Revoked => false,

        // A certificate is asked for before a known key, and may be of another type.
        _ => refused.Certificate is not null && _knownOnAnyPort.Count > 0 && !KnowsType(refused.Type),
    };

    public string WaiverWarning(SshKey key) =>
        $"The host key of {Name} is unknown and was not checked, so anyone can pose as the server. It showed {key}. "
        + "Leave out -SkipCertificateCheck to see a safe fix.";

    public TransferException Refusal(List<SshKey> shown)
    {
        var key = shown[^1];
        string[] lines = Judge(key) switch
        {
            HostKeyVerdict.Revoked when Find(_revoked, key) is null =>
                [$"The certificate of {Name} or its authority has been revoked, by {FindRevoked(key)!.Place}.", "It needs a new one."],
            HostKeyVerdict.Revoked =>
                [$"The host key of {Name} has been revoked, by {Find(_revoked, key)!.Place}.", $"The server showed {key}. It needs a new key."],
            HostKeyVerdict.Mismatch =>
            [
                $"No host key of {Name} has the given fingerprint.",
                .. _fingerprints.Select(each => $"Expected {each}"),
                .. _md5 is null ? Array.Empty<string>() : [$"Expected MD5 {_md5}"],
                .. shown.Select(each => $"Received {each}{(ExpectsMd5 ? $", MD5 {each.Md5}" : "")}"),
                "Ask its owner whether the key has changed. If not, someone is posing as the server.",
            ],
            HostKeyVerdict.Changed =>
            [
                $"The host key of {Name} has changed. It may have been reinstalled, or someone is posing as it.",
                .. _stored.Length > 0
                    ? _stored.Select(entry => $"Expected {entry.Fingerprint} ({entry.Subject}), trusted on {entry.Day} in '{entry.Path}'")
                    : _known.Select(line => $"Expected {line.Key}, by {line.Place}"),
                $"Received {key}",
                "Keep the old key on record until its owner has confirmed the new one.",
                .. Remedy(),
            ],
            _ => [$"The host key of {Name} is unknown: it is not in {FirstFile}.", $"The server showed {key}.", .. Remedy()],
        };
        string[] damage = _damagedLine is null || IsPinned ? [] : [$"The key in {_damagedLine} is cut short or garbled. Copy that line again."];
        var objection = WantsCertificate && FindRevoked(key) is null ? _authorities.Objection(shown[0]) : null;
        return new(
            TransferErrorCode.PeerVerificationFailed,
            [lines[0], .. damage.Append(objection).OfType<string>().Concat(lines[1..]).Select(line => "  " + line)],
            _fingerprints is [HostKeysShown.NoKey] && Judge(key) == HostKeyVerdict.Mismatch ? new HostKeysShown(_host, shown, _known) : null);
    }

    private static KnownHost? Find(List<KnownHost> lines, SshKey key) => lines.Find(line => line.Key.Fingerprint == key.Fingerprint);

    private KnownHost? FindRevoked(SshKey key) =>
        Find(_revoked, key) ?? (key.Certificate is { } signed ? Find(_revoked, signed.Authority) ?? Find(_revoked, signed.Whole) : null);

    private string[] Remedy()
    {
        const string Ask = "Ask its owner for the fingerprint (ssh-keygen -lf on the server's key), then";

        // No URL leads to a host in the middle of a list of jumps.
        if (ReadsStoredTrust && _host is not { IsJumpHost: true, Jump: not null })
        {
            return [$"{Ask} run this once, and your command again:", $"Add-TransferTrust {Reach()} -Fingerprint <fingerprint>"];
        }

        if (!_host.IsJumpHost)
        {
            return [$"{Ask} run your command again with:", "-HostKeyFingerprint <fingerprint>"];
        }

        var removal = _stored.Length > 0 ? ", remove the old entry with Remove-TransferTrust" : "";
        return [$"Ask its owner for the public key{removal}, and put this line into {FirstFile}:", $"{Name} <public key>"];
    }

    /// <summary>The arguments by which Add-TransferTrust meets the same server. A jump host on the way may need the call's key.</summary>
    private string Reach()
    {
        var tls = _request.Tls;
        TlsOptions login = _host.Jump is null ? new() : new() { KeyFile = tls.KeyFile, CertificatePassword = tls.CertificatePassword };
        return _request.Ssh.ConfigFile is { } file
            ? $"{RemedyCommand.Reach(new(_asked.ToString(), _request.Route), login)} -SshOption @{{ ConfigFile = {RemedyCommand.Text(file)} }}"
            : RemedyCommand.Reach(new(_host.Url.ToString(), _request.Route), login);
    }

    private void NoteDamage(string hosts, string place) => _damagedLine ??= KnownHost.Covers(hosts, Name) ? place : null;

    private bool HasGivenFingerprint(SshKey key) =>
        _fingerprints.Any(given => given == (HostKeyFingerprints.IsMd5(given) ? HostKeyFingerprints.Md5Prefix + key.Md5 : key.Fingerprint));

    // A mistyped name must not make a changed key look like an unknown one.
    private string[] Read(string path) => TextFile.ReadLines(path)
        ?? (_request.Ssh.KnownHostsFile is null ? [] : throw FileErrors.CannotRead(path, new FileNotFoundException()));
}
