namespace PSTransfer;

/// <summary>An IMAP mailbox. Piped into Invoke-Transfer, it gives its messages.</summary>
public sealed record MailboxEntry
{
    /// <summary>With its parents.</summary>
    public string Name { get; init; } = "";

    /// <summary>What separates the levels of the name.</summary>
    public string? Separator { get; init; }

    /// <summary>Such as <c>\Sent</c> or <c>\Noselect</c>.</summary>
    public string[] Flags { get; init; } = [];

    public string? Uri { get; init; }

    public override string ToString() => PrintableText.Line(Name);
}
