namespace PSTransfer;

public enum RevocationMode
{
    Off,

    /// <summary>Refuse a revoked certificate; go on when its status cannot be learned.</summary>
    BestEffort,

    /// <summary>Refuse unless every certificate below the anchor is known to be good.</summary>
    Required,
}
