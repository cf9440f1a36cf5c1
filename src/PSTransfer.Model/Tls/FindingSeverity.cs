namespace PSTransfer;

public enum FindingSeverity
{
    Warning = 1,
    Error = 2,
}
