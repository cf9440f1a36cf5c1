using System.Text;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.HttpMessages;

/// <summary>A request line and headers. A header that the user gave replaces or removes a default of the same name.</summary>
internal sealed class HttpRequestHead(string method, string target, IReadOnlyList<RequestHeader> given)
{
    public static string DefaultUserAgent { get; } = $"PSTransfer/{typeof(HttpRequestHead).Assembly.GetName().Version!.ToString(3)}";

    public string Method { get; } = WireText.RequireOneLine(WireText.FromText(method), "The method");

    public string Target { get; } = WireText.RequireOneLine(WireText.FromText(target), "The request target");

    public bool IsHttp10 { get; init; }

    public HeaderList Headers { get; } = [];

    public RequestHeader? Given(string name) => given.Count == 0 ? null : given.FirstOrDefault(header => header.IsNamed(name));

    public void AddDefault(string name, string? value)
    {
        var text = Given(name) switch
        {
            null => value,
            { TakesDefaultsPlace: true } replacement => replacement.Value,
            _ => null,
        };
        Add(name, text is null ? null : WireText.FromText(text));
    }

    public void Add(string name, string? wireValue)
    {
        if (wireValue is null)
        {
            return;
        }

        if (name.Length == 0 || name.AsSpan().IndexOfAny(":\r\n\0") >= 0)
        {
            throw new TransferException(TransferErrorCode.BadArgument, $"'{PrintableText.Line(name.Split(':')[0])}' is not a valid header name.");
        }

        Headers.Add((name, WireText.RequireOneLine(wireValue, $"The {name} header")));
    }

    /// <summary>Adds the user's headers, but for those that the caller has dealt with.</summary>
    public void AddGiven(Func<string, bool>? except = null)
    {
        foreach (var header in given.Where(header => header.Value is not null && except?.Invoke(header.Name) != true))
        {
            if (!header.TakesDefaultsPlace || Headers[header.Name] is null)
            {
                Add(WireText.FromText(header.Name), WireText.FromText(header.Value!));
            }
        }
    }

    public byte[] ToBytes()
    {
        var text = new StringBuilder(256).Append(Method).Append(' ').Append(Target).Append(IsHttp10 ? " HTTP/1.0\r\n" : " HTTP/1.1\r\n");
        foreach (var (name, value) in Headers)
        {
            text.Append(name).Append(value.Length == 0 ? ":" : ": ").Append(value).Append("\r\n");
        }

        return Encoding.Latin1.GetBytes(text.Append("\r\n").ToString());
    }

    public void Trace(TransferLog log, string? version = null)
    {
        if (log.IsTracing)
        {
            Headers.Trace($"{Method} {Target} HTTP/{version ?? (IsHttp10 ? "1.0" : "1.1")}", log.Sent);
        }
    }
}
