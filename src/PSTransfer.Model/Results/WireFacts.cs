namespace PSTransfer;

/// <summary>What curl's --write-out can show beyond a result's public properties.</summary>
internal sealed class WireFacts
{
    /// <summary>The last URL, as curl spells it and with its login.</summary>
    public string? EffectiveUrl { get; set; }

    /// <summary>Where a redirect that was not followed leads.</summary>
    public string? RedirectUrl { get; set; }

    public string? Method { get; set; }

    /// <summary>Whether a request that must not be repeated has gone out, and was not turned down.</summary>
    public bool MayHaveActed { get; set; }

    /// <summary>The last answer's reason phrase and headers, a byte to a character.</summary>
    public (string Reason, IReadOnlyList<(string Name, string Value)> Headers)? Head { get; set; }

    public string? Referer { get; set; }

    /// <summary>The folder that an FTP login starts in.</summary>
    public string? FtpEntryPath { get; set; }

    /// <summary>Whether the file began with bytes that were there before.</summary>
    public bool WasContinued { get; set; }

    /// <summary>Whether nothing was sent, because the file to save exists.</summary>
    public bool WasSkipped { get; set; }

    /// <summary>Whether the body was passed on as records, which then stand for the result.</summary>
    public bool WasStreamed { get; set; }

    /// <summary>Whether the body keeps a coding that could have been undone, as an archive or a range does.</summary>
    public bool StaysPacked { get; set; }

    public bool UsedProxy { get; set; }

    /// <summary>The headers of each answer, redirects and challenges included.</summary>
    public List<HeaderDictionary> AllHeaders { get; } = [];

    /// <summary>How long the transfer waited for its turn.</summary>
    public TimeSpan Queued { get; set; }

    /// <summary>From the start to the last byte of an upload.</summary>
    public TimeSpan? UploadEnded { get; set; }

    /// <summary>What the output was given: the decoded body, and included headers.</summary>
    public long DeliveredBytes { get; set; }

    public int Connections { get; set; }

    public int HeaderCount { get; set; }

    public long HeaderBytes { get; set; }

    public long RequestBytes { get; set; }

    /// <summary>The body's length before decoding.</summary>
    public long DownloadBytes { get; set; }
}
