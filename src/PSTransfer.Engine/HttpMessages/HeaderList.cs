using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.HttpMessages;

/// <summary>Headers in their order, as wire text.</summary>
internal sealed class HeaderList : List<(string Name, string Value)>
{
    public string? this[string name]
    {
        get
        {
            foreach (var header in this)
            {
                if (Is(header.Name, name))
                {
                    return header.Value;
                }
            }

            return null;
        }
    }

    public static bool Is(string one, string other) => one.Equals(other, StringComparison.OrdinalIgnoreCase);

    public IEnumerable<string> All(string name) =>
        this[name] is null ? [] : this.Where(header => Is(header.Name, name)).Select(header => header.Value);

    /// <summary>The items of a comma-separated header, across all its lines, in lower case.</summary>
    public string[] Items(string name) => this[name] is null
        ? []
        : string.Join(',', All(name)).ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    public HeaderDictionary ByName()
    {
        var byName = new HeaderDictionary();
        if (this.All(header => byName.TryAdd(header.Name, [WireText.ToText(header.Value)])))
        {
            return byName;
        }

        // Only repeated names need grouping, which costs more.
        foreach (var values in this.ToLookup(header => header.Name, header => WireText.ToText(header.Value), byName.Comparer))
        {
            byName[values.Key] = [.. values];
        }

        return byName;
    }

    /// <summary>Writes a head to the trace with its secrets masked, ending in an empty line as curl's does.</summary>
    public void Trace(string firstLine, Action<string> write)
    {
        write(string.Join(' ', WireText.ToText(firstLine).Split(' ').Select(UrlText.WithoutSecrets)));
        ForEach(header => write($"{header.Name}: {Secrets.MaskHeader(header.Name, WireText.ToText(header.Value))}"));
        write("");
    }
}
