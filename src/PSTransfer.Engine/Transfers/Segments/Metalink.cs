using System.Globalization;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Segments;

/// <param name="Name">A relative path that stays inside its folder.</param>
/// <param name="Urls">The preferred one first.</param>
internal sealed record MetalinkFile(string Name, string[] Urls, long? Size, string? Checksum);

/// <summary>Reads Metalink 4 (RFC 5854) and 3.</summary>
internal static class Metalink
{
    public const int MaximumSize = 16 * 1024 * 1024;
    private const int MaximumDepth = 32;

    private static readonly string[] StrongestFirst = ["sha512", "sha384", "sha256", "sha1", "md5"];

    // A document from a server must not lead to a local file, or to a protocol that takes commands in its URL.
    private static readonly string[] Schemes = ["http://", "https://", "ftp://", "ftps://"];

    public static List<MetalinkFile> Parse(byte[] content, string source)
    {
        try
        {
            // The text is decoded here, because a file saved anew often has an encoding other than the one it declares.
            var text = TextOf(content);
            using (var reader = XmlReader.Create(new StringReader(text)))
            {
                while (reader.Read())
                {
                    Require(reader.Depth <= MaximumDepth, $"it is nested more than {MaximumDepth} deep");
                }
            }

            var root = XElement.Parse(text);
            Require(root.Name.LocalName == "metalink", $"its root element is <{root.Name.LocalName}>");
            var files = Named(root, "file").Select(ReadFile).ToList();
            Require(files.Count > 0, "it lists no file");
            return files;
        }
        catch (XmlException fault)
        {
            throw new TransferException(TransferErrorCode.ReadError, $"'{source}' is not a usable Metalink file: {fault.Message.TrimEnd('.')}.");
        }
    }

    private static string TextOf(byte[] content)
    {
        var lines = SavedText.Lines(SavedText.Decode(content).Trim());
        var declared = BodyText.EncodingOf(lines[0].Split("encoding", 2) is [_, var rest] ? "charset" + rest.Split(' ', '?')[0] : null);
        var codePage = declared is UTF8Encoding or UnicodeEncoding or UTF32Encoding or ASCIIEncoding ? null : declared;
        return string.Join('\n', lines.Select(line => SavedText.Respace(SavedText.Trim(SavedText.AsCharacters(line, codePage)))));
    }

    private static MetalinkFile ReadFile(XElement file)
    {
        var name = (string?)file.Attribute("name") ?? "";
        Require(name.Split('/').All(part => FileNames.Safe(part) == part), $"the name '{name}' is empty or would leave the folder");

        var urls = Named(file, "url")
            .Where(url => (string?)url.Attribute("type") != "bittorrent")
            .OrderBy(url => Number((string?)url.Attribute("priority")) ?? -Number((string?)url.Attribute("preference")) ?? long.MaxValue)
            .Select(url => url.Value.Trim().Replace(" ", "%20"))
            .Where(url => Schemes.Any(scheme => url.StartsWith(scheme, StringComparison.OrdinalIgnoreCase)))
            .ToArray();
        Require(urls.Length > 0, $"'{name}' has no HTTP or FTP URL");

        var hashes = Named(file, "hash").Where(hash => hash.Parent!.Name.LocalName != "pieces")
            .ToLookup(hash => ((string?)hash.Attribute("type"))?.Replace("-", "").ToLowerInvariant(), hash => hash.Value.Trim());
        var algorithm = Array.Find(StrongestFirst, hashes.Contains);
        return new(
            name, urls, Number(Named(file, "size").FirstOrDefault()?.Value), algorithm is null ? null : $"{algorithm}:{hashes[algorithm].First()}");
    }

    private static IEnumerable<XElement> Named(XElement parent, string name) => parent.Descendants().Where(element => element.Name.LocalName == name);

    private static long? Number(string? text) =>
        long.TryParse(text?.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new XmlException(otherwise);
        }
    }
}
