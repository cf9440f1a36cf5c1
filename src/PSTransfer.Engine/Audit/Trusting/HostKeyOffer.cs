using System.Diagnostics;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Engine.Audit.Trusting;

/// <summary>Finds the host key to store. It goes the way of a transfer, which ends before the login.</summary>
internal static class HostKeyOffer
{
    public static async Task<TrustOffer> FindAsync(TransferRequest request, string[] fingerprints, TransferLog log, CancellationToken cancel)
    {
        string[] wanted = [.. fingerprints.SelectMany(text => HostKeyFingerprints.Parse(WithoutSpacesInHex(text)))];
        var stored = StoredTrust.Load();
        var shown = await LookAsync(request, log, cancel);
        var (host, port) = (HostPattern.Parse(shown.Url.Host), shown.Url.Port);
        var known = stored.For(TransferTrustKind.HostKey, host, port);
        bool IsKnown(SshKey key) => Array.Exists(known, entry => entry.Fingerprint == key.Fingerprint);
        bool IsWanted(SshKey key) => wanted.Contains(key.Fingerprint) || wanted.Contains(HostKeyFingerprints.Md5Prefix + key.Md5);

        var key = wanted.Length == 0 ? shown.Keys.Find(IsKnown) ?? shown.Keys[0] : shown.Keys.Find(IsWanted) ?? throw TrustOffer.Refusal(
            $"No host key of {shown.Url.HostAndPort} has the fingerprint {string.Join(" or ", wanted)}.",
            shown.Keys.Select(each => $"Received {each}").Append("Check it with its owner. If it is right, someone is posing as the server."));
        return new([new(TransferTrustKind.HostKey, host, port, key.Fingerprint, key.Type)])
        {
            Unconfirmed = wanted.Length > 0 || IsKnown(key) ? [] : [$"{shown.Url.HostAndPort} showed the host key {key}."],
            Replaced = IsKnown(key) ? [] : Array.FindAll(known, entry => !wanted.Contains(entry.Fingerprint)),
            HasKeyChanged = known.Length > 0 && !shown.Keys.Exists(IsKnown),
        };
    }

    private static string WithoutSpacesInHex(string text) =>
        string.Concat(text.Split()) is { Length: 64 } digits && digits.All(char.IsAsciiHexDigit) ? digits : text;

    private static async Task<HostKeysShown> LookAsync(TransferRequest request, TransferLog log, CancellationToken cancel)
    {
        try
        {
            await TransferRunner.RunAloneAsync(request with { Ssh = request.Ssh with { HostKeyFingerprint = [HostKeysShown.NoKey] } }, log, cancel);
        }
        catch (TransferException refusal) when (refusal.InnerException is HostKeysShown shown)
        {
            return shown;
        }

        throw new UnreachableException("A host key had a fingerprint that none has.");
    }
}
