namespace PSTransfer;

/// <summary>
/// How a request is read, where front ends must differ and no public option has a say. Each front end switches on those that it needs.
/// </summary>
internal sealed record Conventions
{
    /// <summary>An option that the scheme or the direction has no use for is an error. Otherwise it is passed over.</summary>
    public bool RefusesUnusedOptions { get; init; }

    /// <summary>Outside HTTP, GET, HEAD, PUT and POST name the protocol's ordinary action. Otherwise every method is a raw command.</summary>
    public bool TranslatesMethod { get; init; }

    /// <summary>Any body is stored or sent as a message. Otherwise only an upload is.</summary>
    public bool SendsAnyBody { get; init; }

    /// <summary>Spends more commands on showing that all was sent or received, and fails where the ending leaves doubt.</summary>
    public bool ConfirmsOutcome { get; init; }

    /// <summary>No FTP command is sent while a data connection is being made, and no handshake begins before its command is accepted.</summary>
    public bool TakesOneStepAtATime { get; init; }

    /// <summary>A failure has the code that names its cause. Otherwise it has the broader one that scripts for curl expect.</summary>
    public bool NamesCauses { get; init; }

    /// <summary>The answer to a mail command is passed on whole. Otherwise only the lines of the kind that was asked for are.</summary>
    public bool GivesWholeAnswers { get; init; }

    /// <summary>Reading a message does not mark it as seen.</summary>
    public bool LeavesMailUnread { get; init; }

    /// <summary>Any HTTP status below 400 is a success. Otherwise one that brings something else than was asked for is an error.</summary>
    public bool AcceptsStatusesBelow400 { get; init; }

    /// <summary>Decompressing undoes every Content-Encoding, or fails. Otherwise archives, ranges and unknown labels keep their bytes.</summary>
    public bool DecodesEveryLabel { get; init; }

    /// <summary>An upload's URL is complete if it has a query. Otherwise a path that ends in a slash still gets the file's name.</summary>
    public bool QueryCompletesUploadUrl { get; init; }

    /// <summary>A redirect that may not be followed is the final answer. Otherwise it is a failure.</summary>
    public bool DeliversUnfollowedRedirects { get; init; }

    /// <summary>A Location or a link is spelt as .NET's Uri spells it. Otherwise it is sent as it came, as far as that can be.</summary>
    public bool NormalizesLinks { get; init; }

    /// <summary>A 300 turns a POST into a GET, as a 302 does.</summary>
    public bool GetsAfterMultipleChoices { get; init; }

    /// <summary>A method that a redirect left without its body says that it has none, as IIS requires.</summary>
    public bool StatesEmptyBody { get; init; }

    /// <summary>A given Authorization header follows no redirect, even within its origin.</summary>
    public bool RedirectDropsAuthorization { get; init; }

    /// <summary>The server's name for a file is the end of the URL that redirects led to. Otherwise Content-Disposition comes first.</summary>
    public bool NamesFileAfterLastUrl { get; init; }
}
