using System.Xml;

namespace PSTransfer.Engine.HttpMessages.Documents;

/// <summary>A peer's XML. No DTD is read, so nothing is fetched or expanded.</summary>
internal static class XmlBodies
{
    public static XmlReaderSettings Settings { get; } =
        new() { CheckCharacters = false, IgnoreProcessingInstructions = true, DtdProcessing = DtdProcessing.Ignore, XmlResolver = null };

    /// <summary>Null if it is not well formed.</summary>
    public static XmlDocument? Parse(string text)
    {
        try
        {
            using var reader = XmlReader.Create(new StringReader(text), Settings);
            var document = new XmlDocument { PreserveWhitespace = true };
            document.Load(reader);
            return document;
        }
        catch (XmlException)
        {
            return null;
        }
    }
}
