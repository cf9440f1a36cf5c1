namespace PSTransfer;

/// <summary>What a site's Strict-Transport-Security header asks of browsers (RFC 6797).</summary>
public sealed record HstsInfo
{
    /// <summary>False where the header is absent or invalid, or its max-age is zero.</summary>
    public bool IsEnabled => MaxAgeSeconds > 0;

    public long MaxAgeSeconds { get; init; }

    public bool IncludesSubdomains { get; init; }

    public bool AllowsPreload { get; init; }

    public override string ToString() => IsEnabled
        ? $"max-age={MaxAgeSeconds}{(IncludesSubdomains ? "; includeSubDomains" : "")}{(AllowsPreload ? "; preload" : "")}"
        : "off";
}
