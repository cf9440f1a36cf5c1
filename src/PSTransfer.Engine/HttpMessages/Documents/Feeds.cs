using System.Xml;

namespace PSTransfer.Engine.HttpMessages.Documents;

/// <summary>RSS and Atom, which Invoke-RestMethod gives an item at a time.</summary>
internal static class Feeds
{
    // It looks no further for the feed's element, which need not be the root.
    private const int OpeningNodes = 10;

    /// <summary>False if this is no feed.</summary>
    public static bool TryRead(byte[] content, Action<object> write, Action<string> warn)
    {
        // Most answers are JSON, and are spared an exception.
        if (content.AsSpan().TrimStart(" \t\r\n"u8) is not [(byte)'<' or 0 or 0xEF or 0xFE or 0xFF, ..])
        {
            return false;
        }

        var isFeed = false;
        try
        {
            using var reader = XmlReader.Create(new MemoryStream(content), XmlBodies.Settings);
            for (var count = 0; !isFeed && count < OpeningNodes && reader.Read(); count++)
            {
                isFeed = reader.Name.ToLowerInvariant() is "rss" or "feed";
            }

            var owner = new XmlDocument();
            while (isFeed && !reader.EOF)
            {
                if (reader.NodeType == XmlNodeType.Element && reader.Name.ToLowerInvariant() is "item" or "entry")
                {
                    write(owner.ReadNode(reader)!);
                }
                else
                {
                    reader.Read();
                }
            }
        }
        catch (XmlException fault) when (isFeed)
        {
            warn($"The feed is not well formed, so items may be missing. {fault.Message}");
        }
        catch (XmlException)
        {
            // It may still be text.
        }

        return isFeed;
    }
}
