namespace PSTransfer.Engine.Transfers.Records;

/// <summary>The text of what should be one JSON value, which the front end makes into objects.</summary>
/// <param name="Number">Its place in the stream, from 1.</param>
internal sealed record JsonRecord(string Text, long Number, string Source)
{
    private const int LongestExcerpt = 80;

    /// <summary>It may be the start of a longer number, as no line feed ended it (RFC 7464, section 2.4).</summary>
    public bool MayBeCut { get; init; }

    public TransferException Unreadable() => new(
        TransferErrorCode.UnexpectedReply,
        $"Item {Number} of {Source} is not whole JSON: {(Text.Length > LongestExcerpt ? $"{Text[..LongestExcerpt]}…" : Text)}");
}
