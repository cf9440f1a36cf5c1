namespace PSTransfer;

/// <summary>One part of a multipart body. Its content may have parts of its own.</summary>
public sealed record FormPart
{
    public string? Name { get; set; }

    /// <summary>Without a content type, one is guessed from the file name or the path.</summary>
    public RequestBody Content { get; set; } = new();

    public string? FileName { get; set; }

    /// <summary>Whole header lines.</summary>
    public string[] Headers { get; set; } = [];

    /// <summary><c>binary</c>, <c>8bit</c>, <c>7bit</c>, <c>base64</c> or <c>quoted-printable</c>.</summary>
    public string? Encoder { get; set; }
}
