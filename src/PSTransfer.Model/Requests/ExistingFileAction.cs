namespace PSTransfer;

public enum ExistingFileAction
{
    Replace,

    /// <summary>Saves as <c>name.1</c>, <c>name.2</c> and so on.</summary>
    Number,
    Fail,

    /// <summary>Leaves the file as it is, and sends no request.</summary>
    Skip,
}
