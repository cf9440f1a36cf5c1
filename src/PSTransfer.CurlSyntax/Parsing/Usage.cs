namespace PSTransfer.CurlSyntax;

internal static class Usage
{
    public static TransferException Error(string message) => new(TransferErrorCode.InvalidUsage, message);

    /// <summary>The same failure, with the place where it happened.</summary>
    public static TransferException At(this TransferException failure, string place) =>
        new(failure.Code, [$"{place}: {failure.Cause}", .. failure.Lines[1..]], failure);
}
