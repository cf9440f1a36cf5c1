namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Passes on the entries or messages of a URL that has them, and keeps any other body in memory.</summary>
internal class ItemSink(TransferRequest request, TransferOutput output) : MemorySink(request)
{
    /// <summary>Whether the answer was items, even none, as of an empty folder.</summary>
    public bool HasItems { get; private set; }

    public void BeginItems() => HasItems = true;

    public void Write(object item) => output(item);
}
