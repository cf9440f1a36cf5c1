using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Tests.Transfers;

/// <summary>Runs a request through the engine, past any proxy that the machine has set.</summary>
internal static class Run
{
    public static TransferRequest Request(string url) => new() { Uri = url, Route = new() { Proxy = "" } };

    public static Task<TransferResult> Async(TransferRequest request, TransferRunner runner = null) =>
        (runner ?? new()).RunAsync(request, TransferLog.Silent, TestContext.Current.CancellationToken);

    public static Task<TransferException> FailingAsync(TransferRequest request) => Assert.ThrowsAsync<TransferException>(() => Async(request));
}
