namespace PSTransfer;

/// <summary>What a request sends: bytes, a file, a stream or form parts. Exactly one of them is set.</summary>
public sealed record RequestBody
{
    public byte[]? Bytes { get; set; }

    public string? Path { get; set; }

    /// <summary>Read from its position to its end. Unless it can seek, it can be sent only once.</summary>
    public Stream? Stream { get; set; }

    public FormPart[]? Parts { get; set; }

    /// <summary>Sent unless a header replaces it. Parts are <c>multipart/form-data</c> by default.</summary>
    public string? ContentType { get; set; }

    /// <summary>Stores the content at the URL, like <c>curl -T</c>: PUT, not POST, and a URL that ends in a slash gets the file's name.</summary>
    public bool IsUpload { get; set; }

    /// <summary>Sends each LF as CRLF.</summary>
    public bool ConvertLineEnds { get; set; }

    internal RequestBody WithPaths(PathResolver resolve) => this with
    {
        Path = resolve.Optional(Path),
        Parts = Parts?.Select(part => part with { Content = part.Content.WithPaths(resolve) }).ToArray(),
    };
}
