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
        var (url, host) = (shown.Host.Url, HostPattern.Parse(shown.Host.Url.Host));
        if (shown.Host.KeyAlias is { } alias)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                $"Stored trust is not read under the HostKeyAlias of {url.HostAndPort}. Put its key into known_hosts, under the name {alias}.");
        }

        var entries = stored.For(TransferTrustKind.HostKey, host, url.Port);
        bool IsStored(SshKey key) => Array.Exists(entries, entry => entry.Fingerprint == key.Fingerprint);
        bool IsKnown(SshKey key) => shown.Known.Exists(line => line.Key.Fingerprint == key.Fingerprint);
        bool IsWanted(SshKey key) => wanted.Contains(key.Fingerprint) || wanted.Contains(HostKeyFingerprints.Md5Prefix + key.Md5);

        var likeliest = shown.Keys.Find(IsStored) ?? shown.Keys.Find(IsKnown) ?? shown.Keys[0];
        var key = wanted.Length == 0 ? likeliest : shown.Keys.Find(IsWanted) ?? throw TrustOffer.Refusal(
            $"No host key of {url.HostAndPort} has the fingerprint {string.Join(" or ", wanted)}.",
            shown.Keys.Select(each => $"Received {each}").Append("Check it with its owner. If it is right, someone is posing as the server."));
        return new([new(TransferTrustKind.HostKey, host, url.Port, key.Fingerprint, key.Type)])
        {
            Unconfirmed = wanted.Length > 0 || IsStored(key) ? [] : [$"{url.HostAndPort} showed the host key {key}."],
            Replaced = IsStored(key) ? [] : Array.FindAll(entries, entry => !wanted.Contains(entry.Fingerprint)),
            HasKeyChanged = entries.Length > 0 && !shown.Keys.Exists(IsStored),
            Overruled = IsKnown(key) ? [] : [.. shown.Known.Select(line => $"Its key has CHANGED from {line.Key}, in {line.Place}.")],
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
