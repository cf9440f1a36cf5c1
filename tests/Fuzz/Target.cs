using System.Text;

namespace PSTransfer.Fuzz;

/// <summary>A parser, fed as the product feeds it. A target opens no socket, and no file that its input names.</summary>
internal abstract class Target
{
    public abstract IEnumerable<byte[]> Seeds();

    /// <summary>Reads an input. Whatever this throws is a finding.</summary>
    public void Run(byte[] input) => Attempt(() => Read(input));

    protected static IEnumerable<byte[]> Texts(params IEnumerable<string> texts) => texts.Select(Encoding.UTF8.GetBytes);

    protected abstract void Read(byte[] input);

    protected virtual bool IsRefusal(Exception error) => error is TransferException;

    protected void Attempt(Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (IsRefusal(error))
        {
            // Refusing is a right answer.
        }
    }
}
