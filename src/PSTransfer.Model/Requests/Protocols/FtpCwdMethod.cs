namespace PSTransfer;

public enum FtpCwdMethod
{
    /// <summary>One CWD for each folder in the path.</summary>
    MultiCwd,
    SingleCwd,
    NoCwd,
}
