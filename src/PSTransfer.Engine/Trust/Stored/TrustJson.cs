using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Stored;

/// <summary>The trust file's format, which docs/formats.md describes. An entry that cannot be read fails the whole: it may be a pin.</summary>
internal static class TrustJson
{
    private const int Version = 1;

    public static TrustEntry[] Read(byte[] content, string path)
    {
        var place = "";
        try
        {
            var root = Parse(content, JsonCommentHandling.Skip);
            var version = Number(root, "version") is > 0 and var number ? number : throw new FormatException("it has no \"version\"");
            if (version > Version)
            {
                throw StoredTrust.Unusable(
                    path,
                    $"has version {version}, which is newer than this PSTransfer reads ({Version})",
                    $"It is left as it is. Update PSTransfer, or name another file in {TrustFileLocation.Variable}.");
            }

            var nodes = EntriesOf(root);
            var entries = new TrustEntry[nodes.Count];
            for (var index = 0; index < entries.Length; index++)
            {
                place = $" in entry {index + 1}";
                entries[index] = ToEntry(nodes[index] as JsonObject ?? throw new FormatException("it is not an object"), path);
            }

            return entries;
        }
        catch (Exception error) when (error is JsonException or FormatException or ArgumentException or InvalidOperationException)
        {
            var reason = error switch
            {
                JsonException syntax => $"line {syntax.LineNumber + 1} is not valid JSON",
                FormatException => error.Message,
                _ => "a name is there twice, or a text is garbled",
            };
            throw StoredTrust.Unusable(
                path,
                $"is damaged{place}: {reason}",
                $"It is left as it is. Mend it or restore it, or move it away to start anew, or name another in {TrustFileLocation.Variable}.");
        }
    }

    /// <summary>Keeps whatever else people have written into the file.</summary>
    /// <param name="content">What <see cref="Read"/> has accepted.</param>
    /// <param name="removed">For each entry that it gave, whether that goes.</param>
    public static byte[] Edit(byte[] content, string path, bool[] removed, IEnumerable<TrustEntry> added)
    {
        try
        {
            var root = Parse(content, JsonCommentHandling.Disallow);
            var kept = EntriesOf(root).Where((_, index) => !removed[index]).Select(node => node!.DeepClone());
            root["entries"] = new JsonArray([.. kept, .. added.Select(ToNode)]);

            var text = new MemoryStream();
            using (var writer = new Utf8JsonWriter(text, new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
            {
                root.WriteTo(writer);
            }

            return [.. text.ToArray(), .. Encoding.ASCII.GetBytes(Environment.NewLine)];
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            var fault = error is JsonException comment ? $"a comment on line {comment.LineNumber + 1}" : "a repeated name or garbled text";
            throw StoredTrust.Unusable(
                path, $"has {fault}, which writing it would lose", "It is left as it is. Put notes into a \"comment\" member, which is kept.");
        }
    }

    private static JsonObject Parse(byte[] content, JsonCommentHandling comments)
    {
        var text = string.Join('\n', TextFile.DecodeLines(content).Select(SavedText.PlainSpaces));
        var root = JsonNode.Parse(
            string.IsNullOrWhiteSpace(text) ? $$"""{ "version": {{Version}}, "entries": [] }""" : text,
            new() { PropertyNameCaseInsensitive = true },
            new() { AllowTrailingCommas = true, CommentHandling = comments });
        return root as JsonObject ?? throw new FormatException("it is not an object with a \"version\" and \"entries\"");
    }

    // A list that has been through a PowerShell pipeline comes back as its only item, or as null.
    private static List<JsonNode?> EntriesOf(JsonObject root) => root["entries"] switch
    {
        JsonArray list => [.. list],
        JsonObject only => [only],
        null when root.ContainsKey("entries") => [],
        _ => throw new FormatException("it has no list of \"entries\""),
    };

    private static TrustEntry ToEntry(JsonObject node, string path)
    {
        var kind = Text(node, "kind")?.ToLowerInvariant() switch
        {
            "pin" => TransferTrustKind.Pin,
            "anchor" => TransferTrustKind.Anchor,
            "hostkey" => TransferTrustKind.HostKey,
            _ => throw new FormatException("its \"kind\" is not pin, anchor or hostKey"),
        };
        var isAnchor = kind == TransferTrustKind.Anchor;
        var host = Member(node, "host", text => HostPattern.TryParse(text) is { } pattern && (isAnchor || pattern[0] != '*') ? pattern : null);
        var port = Number(node, "port");
        if (isAnchor ? node["port"] is not null : port is not (> 0 and <= ushort.MaxValue))
        {
            throw new FormatException(isAnchor ? "an anchor is for every port, so it has no \"port\"" : "its \"port\" is not from 1 to 65535");
        }

        var fingerprint = Member<string>(node, "fingerprint", kind == TransferTrustKind.HostKey ? HostKeyFingerprint : Fingerprint.Parse);
        var anchor = isAnchor ? Member(node, "certificate", text => Certificate(text, path)) : null;

        // Whoever reviews the file reads the fingerprint, so it has to be true.
        if (anchor is not null && anchor.Sha256Fingerprint != fingerprint)
        {
            throw new FormatException("its \"certificate\" does not have its \"fingerprint\"");
        }

        return new(kind, host, port, fingerprint, PrintableText.Line(Text(node, "subject") ?? ""))
        {
            Pin = kind == TransferTrustKind.Pin ? Member(node, "publicKey", PinSet.Normalize) : null,
            Anchor = anchor,
            Added = DateTimeOffset.TryParse(Text(node, "added"), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var added)
                ? added
                : throw new FormatException("its \"added\" is not a date such as 2026-01-31"),
            Path = path,
        };
    }

    private static JsonObject ToNode(TrustEntry entry)
    {
        KeyValuePair<string, JsonNode?>[] members =
        [
            new("kind", JsonNamingPolicy.CamelCase.ConvertName(entry.Kind.ToString())),
            new("host", entry.Host),
            new("port", entry.Port),
            new("subject", entry.Subject),
            new("fingerprint", entry.Fingerprint),
            new("added", entry.Added.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture)),
            new("publicKey", entry.Pin),
            new("certificate", entry.Anchor is null ? null : Convert.ToBase64String(entry.Anchor.Der)),
        ];
        return new(members.Where(member => member.Value is not null));
    }

    private static string? Text(JsonObject node, string name) => (node[name] as JsonValue)?.ToString().Trim();

    private static int? Number(JsonObject node, string name) =>
        int.TryParse(Text(node, name), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static T Member<T>(JsonObject node, string name, Func<string, T?> parse)
        where T : class
    {
        var text = Text(node, name) ?? throw new FormatException($"it has no \"{name}\"");
        try
        {
            return parse(text) ?? throw new FormatException();
        }
        catch (Exception error) when (error is TransferException or FormatException)
        {
            throw new FormatException($"its \"{name}\" cannot be read as one");
        }
    }

    private static string HostKeyFingerprint(string text) =>
        "SHA256:" + Convert.ToBase64String(Convert.FromHexString(Fingerprint.Parse(text).Replace(":", ""))).TrimEnd('=');

    private static CertificateInfo? Certificate(string base64, string path) =>
        ParsedCertificate.TryParse(new(Convert.FromBase64String(base64)) { Source = path })?.Info;
}
