namespace PSTransfer;

/// <summary>IMAP's system flags (RFC 9051, section 2.3.2).</summary>
[Flags]
public enum MailMarks
{
    None = 0,
    Answered = 1,
    Deleted = 2,
    Draft = 4,
    Flagged = 8,
    Seen = 16,
}
