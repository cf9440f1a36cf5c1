namespace PSTransfer;

public enum NetrcMode
{
    Off,

    /// <summary>A login in the URL comes first.</summary>
    Optional,

    /// <summary>The file comes before a password in the URL.</summary>
    Required,
}
