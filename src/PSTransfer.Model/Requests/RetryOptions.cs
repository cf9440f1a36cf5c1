namespace PSTransfer;

public sealed record RetryOptions
{
    public int Count { get; set; }

    /// <summary>Unset, the wait starts at one second and doubles, up to ten minutes. Retry-After comes first.</summary>
    public double? DelaySeconds { get; set; }

    /// <summary>No retry starts later than this after the first try.</summary>
    public double? MaximumSeconds { get; set; }

    /// <summary>Retries when a connection is cut or reset. curl does not.</summary>
    public bool OnBrokenConnection { get; set; } = true;

    /// <summary>Sends a request again though it is not idempotent and may have been acted on, as curl does.</summary>
    public bool OnAnyMethod { get; set; }

    public bool OnConnectionRefused { get; set; }

    public bool OnAllErrors { get; set; }

    /// <summary>Takes the place of all the above, and of the warning. It is asked after each answer, and gives the wait, or null to stop.</summary>
    internal Func<TransferResult, TimeSpan?>? Rule { get; init; }
}
