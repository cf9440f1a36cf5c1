namespace PSTransfer;

/// <summary>For SMTP, IMAP and POP3. The login options serve LDAP too.</summary>
public sealed record MailOptions
{
    public string? From { get; set; }

    /// <summary>Each may list several, between commas or semicolons.</summary>
    public string[]? To { get; set; }

    /// <summary>Makes the body the content of a mail with this subject.</summary>
    public string? Subject { get; set; }

    /// <summary>The AUTH parameter of MAIL FROM.</summary>
    public string? AuthAddress { get; set; }

    /// <summary>Sends the message if at least one recipient is accepted.</summary>
    public bool AllowRefusedRecipients { get; set; }

    /// <summary>Such as <c>AUTH=PLAIN</c>.</summary>
    public string? LoginOptions { get; set; }

    /// <summary>The identity to act as, where that is not the user's own.</summary>
    public string? AuthorizationId { get; set; }

    /// <summary>Sends SASL's first message with the command.</summary>
    public bool InitialResponse { get; set; }

    /// <summary>The flags of a message that is stored over IMAP.</summary>
    public MailMarks UploadFlags { get; set; } = MailMarks.Seen;
}
