namespace PSTransfer;

/// <summary>A message in an IMAP or POP3 mailbox. Piped into Invoke-Transfer, it gives the whole message.</summary>
public sealed record MailMessageEntry
{
    /// <summary>Its place in the mailbox, which changes when others are removed.</summary>
    public long Number { get; init; }

    /// <summary>The server's lasting name for it.</summary>
    public string? Uid { get; init; }

    public string? Subject { get; init; }

    public string? From { get; init; }

    public string[] To { get; init; } = [];

    /// <summary>When the sender says it was written.</summary>
    public DateTime? Date { get; init; }

    public string? MessageId { get; init; }

    public long Size { get; init; }

    /// <summary>Such as <c>\Seen</c>. POP3 has none.</summary>
    public string[] Flags { get; init; } = [];

    public string? Uri { get; init; }

    public override string ToString() => PrintableText.Line(Subject ?? "");
}
