namespace PSTransfer;

/// <summary>What a status of 400 or more means.</summary>
public enum HttpErrorAction
{
    /// <summary>An error. Its body is in the error's result, and never in the output.</summary>
    Fail,

    /// <summary>An error, after the body has been written to the output.</summary>
    FailWithBody,

    /// <summary>A response like any other.</summary>
    Ignore,
}
